#include "flow/cells.hpp"

#include <algorithm>
#include <numeric>

namespace pixvem::flow {

Cells::Cells(const Levels& levels, const LabelImage& kept)
    : box_(levels.box()), slab_(levels.slab()), shape_(slab_.shape) {
  if (box_.ends != none && (box_.ends < 2 || slab_.is_last)) {
    ++shape_[box_.ends];
  }
  list(kept);
  const std::vector<int> numbers = number_places(levels);
  neighbours_.reserve(size());
  prefer_huge_pages(neighbours_.data(), size() * sizeof(neighbours_[0]));
  neighbours_.resize(size());
  kinds_.resize(room());
  for_each([&](int cell, const Index& position) {
    const std::int64_t place = levels.place(position);
    for (int axis = 0; axis < 3; ++axis) {
      const int last = shape_[axis] - 1;
      const bool wraps = axis < 2 && box_.lattice.periodic[axis];
      const std::array steps{wraps && position[axis] == 0 ? last : -1,
                             wraps && position[axis] == last ? -last : 1};
      for (int side = 0; side < 2; ++side) {
        const int other =
            axis < box_.dimension ? numbers[place + steps[side] * levels.step(axis)] : none;
        neighbours_[cell][2 * axis + side] = other == none ? nowhere() : other;
      }
    }
    kinds_[cell] = find_kind(cell, position);
  });
  ghosts_.spread(kinds_);
}

void Cells::list(const LabelImage& kept) {
  const Index last = slab_.shape - 1;
  columns_.reserve(
      std::ranges::count(kept.labels, 1) +
      (box_.ends == none ? 0 : volume::count(shape_) / std::max(shape_[box_.ends], 1)));
  for (int k = 0; k < shape_.z(); ++k) {
    for (int j = 0; j < shape_.y(); ++j) {
      const Label* row = &kept.labels[volume::offset(Index(0, j, k).min(last), slab_.shape)];
      for (int i = 0; i < shape_.x(); ++i) {
        if (row[std::min(i, last.x())] != void_label) {
          columns_.push_back(i);
        }
      }
      row_starts_.push_back(static_cast<int>(columns_.size()));
    }
  }
  ghosts_.owned = row_starts_.back();
}

/// The cell at each place of the levels, with the ghosts.
std::vector<int> Cells::number_places(const Levels& levels) {
  std::vector<int> numbers(levels.size(), none);
  for_each([&](int cell, const Index& position) { numbers[levels.place(position)] = cell; });

  ghosts_.neighbours = slab_.neighbours;
  std::array<std::vector<Index>, 2> positions;
  for (int side = 0; side < 2 && shape_.z() > 0; ++side) {
    if ((side == 0 ? slab_.neighbours.below : slab_.neighbours.above) == ranks::nobody) {
      continue;
    }
    const std::int64_t first_row = std::int64_t{side} * (shape_.z() - 1) * shape_.y();
    for (std::int64_t row = first_row; row < first_row + shape_.y(); ++row) {
      for_each_in_row(row, [&](int cell, const Index& position) {
        ghosts_.exported[side].push_back(cell);
        positions[side].push_back(position);
      });
    }
  }
  const std::array received{slab_.neighbours.pass_up(positions[1]),
                            slab_.neighbours.pass_down(positions[0])};
  for (int side = 0; side < 2; ++side) {
    ghosts_.counts[side] = static_cast<int>(received[side].size());
    for (int cell = ghosts_.first(side); const Index& position : received[side]) {
      numbers[levels.place(Index(position.x(), position.y(), side == 0 ? -1 : shape_.z()))] =
          cell++;
    }
  }
  return numbers;
}

Cells::Kind Cells::find_kind(int cell, const Index& position) const {
  Kind kind = 1 << pressure_lane;
  for (int axis = 0; axis < 3; ++axis) {
    kind |= (neighbour(cell, axis, 0) != nowhere()) << axis;
  }
  if (box_.ends == none) {
    return kind;
  }
  const int layer = position[box_.ends] + (box_.ends == 2 ? slab_.first : 0);
  const Kind end = on_end | 1 << box_.ends;
  return layer == 0 ? kind | end : layer == box_.lattice.shape()[box_.ends] ? end : kind;
}

}  // namespace pixvem::flow
