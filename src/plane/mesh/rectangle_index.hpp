#pragma once

#include <optional>
#include <span>
#include <vector>

#include "plane/mesh/mesh.hpp"

namespace pixvem::plane {

/// Finds what covers some pixels, among the elements of a mesh or among blocks.
class RectangleIndex {
 public:
  struct Piece {
    Rectangle pixels;
    int owner;  ///< the element or the block
  };

  explicit RectangleIndex(const Mesh& mesh);
  RectangleIndex(const GridPoint& shape, std::span<const Block> blocks);

  /// The parts of the rectangles that something covers, by rising owner.
  std::vector<Piece> overlaps(std::span<const Rectangle> rectangles) const;

 private:
  RectangleIndex(const GridPoint& shape, const std::vector<Piece>& pieces);

  template <class Body>
  void for_buckets(const Rectangle& pixels, const Body& body) const;
  int bucket_of(const GridPoint& pixel) const {
    return pixel[0] / side_ + columns_ * (pixel[1] / side_);
  }

  int side_;  // of the square buckets
  int columns_;
  std::vector<std::vector<Piece>> buckets_;
};

/// The blocks with those split that overlap some rectangles. Nothing if there are none whose halves
/// would be at least `smallest`.
std::optional<std::vector<Block>> split_overlapping(const GridPoint& shape,
                                                    const std::vector<Block>& blocks,
                                                    std::span<const Rectangle> rectangles,
                                                    int smallest);

}  // namespace pixvem::plane
