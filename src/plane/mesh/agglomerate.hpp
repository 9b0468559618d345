#pragma once

#include <span>
#include <vector>

#include "plane/mesh/mesh.hpp"

namespace pixvem::plane {

/// The elements, as yet without sides: the face-connected pieces of each material in each block,
/// with every small piece merged into the neighbour that it shares most faces with.
std::vector<Element> agglomerate(const Grid& grid, const LabelImage& labels,
                                 std::span<const Block> blocks);

}  // namespace pixvem::plane
