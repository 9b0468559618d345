#pragma once

#include <cstdint>
#include <vector>

#include "plane/field/sample_grid.hpp"
#include "plane/field/solution.hpp"

namespace pixvem::plane {

/// The element at each sample of a lattice, or `none`.
using Owners = std::vector<std::int32_t>;

/// By the elements' pixels.
Owners pixel_owners(const Mesh& mesh, const SampleGrid& lattice);

/// By the true cells, which end at the surface rather than at the staircase.
Owners true_owners(const Solution& solution, const SampleGrid& lattice);

/// The same at any points in pixel coordinates. The boundary itself is covered.
Owners point_owners(const Solution& solution, const Points& points);

/// A macro edge as the method sees it, in pixel coordinates: on the surface, if it has a gap.
Points true_course(const Solution& solution, int edge);

}  // namespace pixvem::plane
