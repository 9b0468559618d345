// Blocks that follow coefficients which jump from pixel to pixel.
#pragma once

#include <optional>
#include <vector>

#include "model/equation.hpp"
#include "plane/geometry/geometry.hpp"
#include "plane/mesh/mesh.hpp"

namespace pixvem::plane {

/// The blocks with those split in which `grey` changes an element's coefficients. Nothing if there
/// are none.
std::optional<std::vector<Block>> split_at_jumps(const Geometry& geometry, const Equation& equation,
                                                 const Mesh& mesh,
                                                 const std::vector<Block>& blocks);

}  // namespace pixvem::plane
