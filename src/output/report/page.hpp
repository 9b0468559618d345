#pragma once

#include <string>
#include <vector>

#include "output/presentation.hpp"
#include "output/report/views.hpp"

namespace pixvem {

/// One self-contained page of under 10 MB, which links to the files beside it. There are views for
/// each of the report's cases.
std::string report_page(const Report& report, const Presentation& shown,
                        const std::vector<CaseViews>& views, const std::vector<std::string>& files);

}  // namespace pixvem
