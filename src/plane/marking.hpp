// Where to refine, given the error of each element.
#pragma once

#include <optional>
#include <vector>

#include "plane/field/solution.hpp"
#include "plane/geometry/geometry.hpp"

namespace pixvem::plane {

/// Those that hold most of the error.
std::vector<int> mark_elements(const Vector& errors);

/// For each block, the least side that splitting may give it. An element must be larger than
/// the gap to its true boundary, and a single pixel may have next to nothing of the domain in it.
std::vector<int> smallest_sides(const Solution& solution, const Geometry& geometry,
                                const std::vector<Block>& blocks);

/// The blocks with those of the marked elements split. Nothing if most of their error is on blocks
/// that would become too small.
std::optional<std::vector<Block>> split_marked(const Solution& solution, const Geometry& geometry,
                                               const std::vector<Block>& blocks,
                                               const std::vector<int>& marked,
                                               const Vector& errors);

}  // namespace pixvem::plane
