#pragma once

#include <vector>

#include "plane/field/solution.hpp"

namespace pixvem::plane {

/// Vertices of the staircase at which a solution may be singular: where the true boundary or an
/// interface turns sharply, and where the condition changes. One may be listed twice.
std::vector<Point> find_kinks(const Solution& solution);

/// The up to four pixels that touch a vertex.
Rectangle pixels_around(const Grid& grid, const Point& vertex);

}  // namespace pixvem::plane
