#pragma once

#include <string>
#include <vector>

#include "run/export/element_data.hpp"
#include "run/fields.hpp"

namespace pixvem {

std::vector<RunFigure> draw_figures(const Run& run, const ElementData& elements);

}  // namespace pixvem
