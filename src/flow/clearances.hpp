#pragma once

#include <array>
#include <vector>

#include "flow/levels.hpp"

namespace pixvem::flow {

/// The distances from the centres of a slab's cells to the nearest centre behind a wall. They are
/// huge where there is none.
class Clearances {
 public:
  /// For cells with these sides. All ranks must make it together.
  Clearances(const Levels& levels, const Vec& sides);

  const Box& box() const { return box_; }
  const Slab& slab() const { return slab_; }

  /// The cell may lie one beyond the slab. Pages count from its first.
  float operator()(const Index& cell) const {
    return (cell >= 0 && cell < slab_.shape).all() ? values_[volume::offset(cell, slab_.shape)]
                                                   : beyond(cell);
  }

 private:
  float beyond(Index cell) const;
  float at_side(int axis) const;
  std::vector<float> page(int k) const;
  void measure_along_z(float side);
  void widen_along(int axis, double side);

  Box box_;
  Slab slab_;
  std::vector<float> values_;
  std::array<std::vector<float>, 2> next_pages_;  // below and above the slab
};

}  // namespace pixvem::flow
