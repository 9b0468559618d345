#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <cstdint>

#include "plane/geometry/grid.hpp"
#include "plane/mesh/rectangle.hpp"

namespace pixvem::plane {

/// Samples at the centres of equal cells that cover a grid, finer or coarser than its pixels.
struct SampleGrid {
  SampleGrid(const Grid& grid, const std::array<int, 2>& counts)
      : shape(counts),
        step(static_cast<double>(grid.shape[0]) / counts[0],
             static_cast<double>(grid.shape[1]) / counts[1]) {}

  std::array<int, 2> shape;
  Point step;  ///< in pixels

  std::int64_t size() const { return std::int64_t{shape[0]} * shape[1]; }
  std::int64_t index(int i, int j) const { return i + std::int64_t{shape[0]} * j; }
  double coordinate(int axis, int i) const { return (i + 0.5) * step[axis]; }

  /// The first sample at or after a pixel coordinate.
  int first_from(int axis, double xi) const {
    return static_cast<int>(std::clamp<double>(std::ceil(xi / step[axis] - 0.5), 0, shape[axis]));
  }

  /// The samples in some pixels.
  Rectangle within(const Rectangle& pixels) const {
    return {{first_from(0, pixels.low[0]), first_from(1, pixels.low[1])},
            {first_from(0, pixels.high[0]), first_from(1, pixels.high[1])}};
  }

  /// The pixel under a sample.
  GridPoint pixel(int i, int j) const {
    return {static_cast<int>(coordinate(0, i)), static_cast<int>(coordinate(1, j))};
  }
};

/// Calls visit(i, j) for all of a rectangle, with i running fastest.
template <class Visit>
void for_each_in(const Rectangle& rectangle, Visit visit) {
  for (int j = rectangle.low[1]; j < rectangle.high[1]; ++j) {
    for (int i = rectangle.low[0]; i < rectangle.high[0]; ++i) {
      visit(i, j);
    }
  }
}

}  // namespace pixvem::plane
