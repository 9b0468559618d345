#include "plane/geometry/surface.hpp"

#include <algorithm>
#include <cmath>

namespace pixvem::plane {
namespace {

constexpr int max_iterations = 40;
constexpr double tolerance = 1e-9;  // pixels; the step that meets it leaves far less

/// No step is longer than this, so that a flat spot of the level set does not throw us far.
constexpr double max_step = 0.75;

}  // namespace

std::optional<SurfacePoint> Surface::closest(const Point& x, LabelPair sides, double reach) const {
  // Each step goes to the foot of x on the linearised surface. That converges like (distance times
  // curvature)^n, so not at all from beyond a centre of curvature. Later steps therefore drop the
  // part along the surface, and settle for a point of it that is nearly the closest.
  constexpr int sliding_steps = 12;
  Point y = x;
  for (int iteration = 0; iteration < max_iterations; ++iteration) {
    const auto [value, gradient] = level(y, sides);
    const double slope = gradient.norm();
    if (!(slope > 0) || !std::isfinite(value)) {
      return std::nullopt;
    }
    const Point normal = gradient / slope;
    Point step = -value / slope * normal;
    if (iteration < sliding_steps) {
      step += (x - y) - (x - y).dot(normal) * normal;
    }
    const double length = step.norm();
    y += length > max_step ? Point(step * (max_step / length)) : step;
    if ((y - x).norm() > reach) {
      return std::nullopt;
    }
    if (length < tolerance) {
      return SurfacePoint{y, normal};
    }
  }
  return std::nullopt;
}

std::optional<SurfacePoint> Surface::intersect(const Point& x, const Point& direction,
                                               LabelPair sides, double reach) const {
  double distance = 0;
  for (int iteration = 0; iteration < max_iterations && std::abs(distance) <= reach; ++iteration) {
    const auto [value, gradient] = level(x + distance * direction, sides);
    const double step = -value / gradient.dot(direction);
    if (!std::isfinite(step)) {
      break;
    }
    distance += std::clamp(step, -max_step, max_step);
    if (std::abs(step) < tolerance) {
      return SurfacePoint{x + distance * direction, gradient.normalized()};
    }
  }
  return std::nullopt;
}

}  // namespace pixvem::plane
