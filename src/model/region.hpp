#pragma once

#include <functional>
#include <vector>

#include <Eigen/Core>

#include "image/image.hpp"

namespace pixvem {

/// In physical coordinates. In 2D, z is 0.
using Position = Eigen::Array3d;

/// Negative inside.
using LevelSet = std::function<double(const Position&)>;

/// A level set's value and gradient, in 2D.
struct LevelSample {
  double value;
  Eigen::Vector2d gradient;
};

/// An exact shape. An empty one holds everything.
struct Region {
  LevelSet level{};
  /// Empty unless `level` is a signed distance in 2D.
  std::function<LevelSample(const Eigen::Vector2d&)> distance{};

  explicit operator bool() const { return static_cast<bool>(level); }
  bool holds(const Position& x) const { return !level || level(x) <= 0; }
};

/// A point of `domain` has the label i + 1 of the first of `materials` that holds it.
struct ExactShapes {
  Region domain{};
  std::vector<Region> materials{Region()};

  /// Whether or not the domain holds the point.
  Label material_at(const Position& x) const;
  Label label_at(const Position& x) const { return domain.holds(x) ? material_at(x) : void_label; }
};

Region disk(const Eigen::Vector2d& centre, double radius);
Region ball(const Position& centre, double radius);

/// The paper's bean: the quarter of the unit disk with x < 0 < y, and a half disk on each of its
/// straight sides. Its corner at the origin has the angle 3π/2. It fills [−1, ½] × [−½, 1].
Region bean();

}  // namespace pixvem
