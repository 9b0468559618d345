#pragma once

#include <algorithm>
#include <array>
#include <cstdint>

namespace pixvem::plane {

/// A corner of the pixel grid, or the pixel whose lowest corner it is.
using GridPoint = std::array<int, 2>;

/// The pixels low <= (i, j) < high.
struct Rectangle {
  GridPoint low;
  GridPoint high;

  int length(int axis) const { return high[axis] - low[axis]; }
  int extent() const { return std::max(length(0), length(1)); }
  std::int64_t area() const { return std::int64_t{length(0)} * length(1); }

  bool operator==(const Rectangle&) const = default;
};

inline Rectangle hull(const Rectangle& a, const Rectangle& b) {
  return {{std::min(a.low[0], b.low[0]), std::min(a.low[1], b.low[1])},
          {std::max(a.high[0], b.high[0]), std::max(a.high[1], b.high[1])}};
}

}  // namespace pixvem::plane
