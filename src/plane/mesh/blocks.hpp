#pragma once

#include <functional>
#include <vector>

#include "plane/geometry/surface.hpp"
#include "plane/mesh/rectangle.hpp"

namespace pixvem::plane {

/// A cell of the coarse grid that elements are cut from.
struct Block {
  Rectangle pixels;
  int size;  ///< the nominal side; the image's border may clip `pixels` to less
};

std::vector<Block> uniform_blocks(const GridPoint& shape, int size);

/// Quarters the blocks, given by index, that `marked` picks.
std::vector<Block> split_blocks(const std::vector<Block>& blocks,
                                const std::function<bool(int)>& marked);

/// Quarters the blocks at a point, given in pixels, until their side is `smallest` or would fall
/// below it.
std::vector<Block> grade_blocks(std::vector<Block> blocks, const Point& point, int smallest);

}  // namespace pixvem::plane
