#pragma once

#include <array>
#include <cmath>
#include <cstdint>
#include <vector>

#include "base/none.hpp"
#include "flow/slab.hpp"
#include "volume/geometry/geometry.hpp"

namespace pixvem::flow {

/// How the pore space is held in one experiment.
struct Box {
  Lattice lattice;
  int dimension;
  int ends = none;        ///< the axis whose two sides are open, unless it is periodic
  bool has_slip = true;   ///< on the other sides, and towards the outside of the specimen
  bool is_smooth = true;  ///< or else the walls are the staircase
};

/// A function that is positive in the pores and zero on the walls, at the centres of a slab's cells
/// and of two layers round them. Beyond the ends it is mirrored. Beyond the sides that are not
/// periodic, and outside the specimen, it is NaN.
class Levels {
 public:
  static constexpr int rim = 2;

  /// `voxels` must have the slab's pages and `rim` + 1 more on each side.
  Levels(const volume::VoxelLevels& voxels, const Box& box);

  const Box& box() const { return box_; }
  const Slab& slab() const { return slab_; }

  std::int64_t size() const { return std::ssize(values_); }
  std::int64_t step(int axis) const { return steps_[axis]; }
  /// Pages count from the slab's first.
  std::int64_t place(const Index& cell) const { return volume::offset(cell + rims_, shape_); }
  float operator[](std::int64_t place) const { return values_[place]; }

 private:
  Box box_;
  Slab slab_;
  Index rims_;  // none along z in 2D
  Index shape_;
  std::array<std::int64_t, 3> steps_;
  std::vector<float> values_;
};

}  // namespace pixvem::flow
