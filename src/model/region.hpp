#pragma once

#include <functional>

#include "plane/geometry/surface.hpp"

namespace pixvem {

struct Box {
  Point low;
  Point high;
};

/// An exact shape, in physical coordinates.
struct Region {
  /// Negative inside.
  std::function<double(const Point&)> level;
  /// If `level` is the signed distance: its value and gradient. Otherwise empty.
  std::function<LevelSample(const Point&)> distance;

  explicit operator bool() const { return static_cast<bool>(level); }
};

Region disk(const Point& centre, double radius);

/// The paper's bean: the quarter of the unit disk with x < 0 < y, and a half disk on each of its
/// straight sides. Its corner at the origin has the angle 3π/2.
Region bean();
inline const Box bean_box{{-1, -0.5}, {0.5, 1}};

}  // namespace pixvem
