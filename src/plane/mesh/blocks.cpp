#include "plane/mesh/blocks.hpp"

#include <algorithm>

namespace pixvem::plane {
namespace {

void tile(const Rectangle& area, int size, std::vector<Block>& blocks) {
  for (int y = area.low[1]; y < area.high[1]; y += size) {
    for (int x = area.low[0]; x < area.high[0]; x += size) {
      const GridPoint high{std::min(x + size, area.high[0]), std::min(y + size, area.high[1])};
      blocks.push_back({{{x, y}, high}, size});
    }
  }
}

/// The distance from a block to a point, in the maximum norm.
double distance(const Rectangle& block, const Point& point) {
  double largest = 0;
  for (int axis = 0; axis < 2; ++axis) {
    largest = std::max({largest, block.low[axis] - point[axis], point[axis] - block.high[axis]});
  }
  return largest;
}

}  // namespace

std::vector<Block> uniform_blocks(const GridPoint& shape, int size) {
  std::vector<Block> blocks;
  tile({{0, 0}, shape}, size, blocks);
  return blocks;
}

std::vector<Block> split_blocks(const std::vector<Block>& blocks,
                                const std::function<bool(int)>& marked) {
  std::vector<Block> finer;
  for (int i = 0; i < std::ssize(blocks); ++i) {
    tile(blocks[i].pixels, marked(i) ? (blocks[i].size + 1) / 2 : blocks[i].size, finer);
  }
  return finer;
}

std::vector<Block> grade_blocks(std::vector<Block> blocks, const Point& point, int smallest) {
  // A block that only comes near the point is split too. Otherwise a point just off a grid line
  // would have a large block beside it.
  const auto is_marked = [&](const Block& block) {
    return block.size > 1 && (block.size + 1) / 2 >= smallest &&
           distance(block.pixels, point) < 0.4 * block.size;
  };
  while (std::ranges::any_of(blocks, is_marked)) {
    blocks = split_blocks(blocks, [&](int i) { return is_marked(blocks[i]); });
  }
  return blocks;
}

}  // namespace pixvem::plane
