#pragma once

#include <array>
#include <cstdint>
#include <vector>

#include "flow/levels.hpp"
#include "flow/quads.hpp"

namespace pixvem::flow {

/// The cells of a slab that carry flow, in the order of the image. Each holds its low faces, so one
/// more layer of them, with no pressure, holds the faces of the high end.
class Cells {
 public:
  /// `kept` has the label 1 on those of the slab. All ranks must make it together.
  Cells(const Levels& levels, const LabelImage& kept);

  const Box& box() const { return box_; }
  const Slab& slab() const { return slab_; }
  const Ghosts& ghosts() const { return ghosts_; }

  int size() const { return ghosts_.owned; }
  /// Stands for any neighbour that is missing. Its values are zero.
  int nowhere() const { return ghosts_.size(); }
  /// The length of an array with the ghosts and that one.
  int room() const { return nowhere() + 1; }

  /// Side 0 is the low one.
  int neighbour(int cell, int axis, int side) const { return neighbours_[cell][2 * axis + side]; }

  /// Bit i says whether lane i of the cell's Quad is an unknown. `on_end` is set if its face along
  /// the axis of the ends lies on one.
  using Kind = std::uint8_t;
  static constexpr Kind on_end = 16;
  static constexpr int kind_count = 32;
  Kind kind(int cell) const { return kinds_[cell]; }
  bool is_open(int cell, int lane) const { return (kinds_[cell] >> lane & 1) != 0; }

  std::int64_t rows() const { return std::ssize(row_starts_) - 1; }
  /// Pages count from the slab's first.
  Index start_of(std::int64_t row) const { return Index(0, row % shape_.y(), row / shape_.y()); }
  std::int64_t row_of(const Index& position) const {
    return position.y() + std::int64_t{shape_.y()} * position.z();
  }

  /// Calls `body(cell, position)` for the cells of a row.
  template <class Body>
  void for_each_in_row(std::int64_t row, const Body& body) const {
    Index position = start_of(row);
    for (int cell = row_starts_[row]; cell < row_starts_[row + 1]; ++cell) {
      position.x() = columns_[cell];
      body(cell, position);
    }
  }

  /// The same for all cells, on all threads.
  template <class Body>
  void for_each(const Body& body) const {
    parallel_for(rows(), [&](std::int64_t row) { for_each_in_row(row, body); });
  }

 private:
  void list(const LabelImage& kept);
  std::vector<int> number_places(const Levels& levels);
  Kind find_kind(int cell, const Index& position) const;

  Box box_;
  Slab slab_;
  Index shape_;  // of the slab, with the layer of the high end
  Ghosts ghosts_;
  std::vector<int> row_starts_{0};
  std::vector<int> columns_;
  std::vector<std::array<int, 6>> neighbours_;
  std::vector<Kind> kinds_;
};

}  // namespace pixvem::flow
