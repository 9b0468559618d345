#pragma once

#include <string>
#include <vector>

#include "output/figures.hpp"
#include "output/presentation.hpp"

namespace pixvem {

/// One self-contained page, which links to the files beside it.
std::string report_html(const Report& report, const Presentation& shown,
                        const std::vector<Figure>& figures, const std::vector<std::string>& files);

}  // namespace pixvem
