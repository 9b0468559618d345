#pragma once

#include "model/domain.hpp"
#include "plane/geometry/grid.hpp"

namespace pixvem::plane {

/// Makes void of the few pixels in a sharp tip that no face joins to the rest, though the shape
/// does. They would be a part of their own, and the tip is reached without them.
void drop_stray_pixels(const Grid& grid, const Region& region, LabelImage& labels);

}  // namespace pixvem::plane
