#pragma once

#include "model/exposure.hpp"
#include "plane/field/solution.hpp"

namespace pixvem::plane {

/// Adds that of a load case's solution. Walls are taken for those of the pixels.
void add_exposures(const Solution& solution, const LabelImage& labels, const ExposureMeter& meter,
                   int load_case, Exposures& total);

}  // namespace pixvem::plane
