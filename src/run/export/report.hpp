#pragma once

#include <string>
#include <vector>

#include "run/export/figures.hpp"

namespace pixvem {

/// A self-contained page on a run, with links to the files beside it.
std::string report_html(const Run& run, const std::vector<RunFigure>& figures,
                        const std::vector<std::string>& files);

}  // namespace pixvem
