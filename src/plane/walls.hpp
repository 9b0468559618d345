// Default blocks that follow the geometry locally.
#pragma once

#include <optional>
#include <vector>

#include "plane/mesh/mesh.hpp"

namespace pixvem::plane {

/// The blocks with those split whose elements no polynomial suits: they wrap round a wall, or drain
/// through a throat. Nothing if there are none whose halves would be at least `smallest`.
std::optional<std::vector<Block>> split_at_walls(const Mesh& mesh, const std::vector<Block>& blocks,
                                                 int smallest);

}  // namespace pixvem::plane
