#include "plane/mesh/rectangle_index.hpp"

#include <algorithm>
#include <cmath>

namespace pixvem::plane {
namespace {

std::vector<RectangleIndex::Piece> pieces_of(const Mesh& mesh) {
  std::vector<RectangleIndex::Piece> pieces;
  for (int element = 0; element < std::ssize(mesh.elements); ++element) {
    for (const Rectangle& rectangle : mesh.elements[element].rectangles) {
      pieces.push_back({rectangle, element});
    }
  }
  return pieces;
}

std::vector<RectangleIndex::Piece> pieces_of(std::span<const Block> blocks) {
  std::vector<RectangleIndex::Piece> pieces;
  pieces.reserve(blocks.size());
  for (int block = 0; block < std::ssize(blocks); ++block) {
    pieces.push_back({blocks[block].pixels, block});
  }
  return pieces;
}

}  // namespace

template <class Body>
void RectangleIndex::for_buckets(const Rectangle& pixels, const Body& body) const {
  for (int y = pixels.low[1] / side_ * side_; y < pixels.high[1]; y += side_) {
    for (int x = pixels.low[0] / side_ * side_; x < pixels.high[0]; x += side_) {
      body(bucket_of({x, y}));
    }
  }
}

RectangleIndex::RectangleIndex(const Mesh& mesh)
    : RectangleIndex(mesh.grid.shape, pieces_of(mesh)) {}

RectangleIndex::RectangleIndex(const GridPoint& shape, std::span<const Block> blocks)
    : RectangleIndex(shape, pieces_of(blocks)) {}

RectangleIndex::RectangleIndex(const GridPoint& shape, const std::vector<Piece>& pieces)
    : side_(static_cast<int>(
          std::ceil(2 * std::sqrt(1.0 * shape[0] * shape[1] / (pieces.size() + 1))))),
      columns_(shape[0] / side_ + 1),
      buckets_(bucket_of(shape) + 1) {
  for (const Piece& piece : pieces) {
    for_buckets(piece.pixels, [&](int bucket) { buckets_[bucket].push_back(piece); });
  }
}

std::vector<RectangleIndex::Piece> RectangleIndex::overlaps(
    std::span<const Rectangle> rectangles) const {
  std::vector<Piece> found;
  for (const Rectangle& rectangle : rectangles) {
    for_buckets(rectangle, [&](int bucket) {
      for (const auto& [pixels, owner] : buckets_[bucket]) {
        Rectangle common = pixels;
        for (int axis = 0; axis < 2; ++axis) {
          common.low[axis] = std::max(common.low[axis], rectangle.low[axis]);
          common.high[axis] = std::min(common.high[axis], rectangle.high[axis]);
        }
        // Of the buckets that have both, only one reports them.
        if (common.length(0) > 0 && common.length(1) > 0 && bucket_of(common.low) == bucket) {
          found.push_back({common, owner});
        }
      }
    });
  }
  std::ranges::stable_sort(found, {}, &Piece::owner);
  return found;
}

std::optional<std::vector<Block>> split_overlapping(const GridPoint& shape,
                                                    const std::vector<Block>& blocks,
                                                    std::span<const Rectangle> rectangles,
                                                    int smallest) {
  std::vector<bool> splits(blocks.size());
  for (const auto& [pixels, block] : RectangleIndex(shape, blocks).overlaps(rectangles)) {
    splits[block] = blocks[block].size >= 2 * smallest;
  }
  if (std::ranges::count(splits, true) == 0) {
    return std::nullopt;
  }
  return split_blocks(blocks, [&](int block) { return splits[block]; });
}

}  // namespace pixvem::plane
