#pragma once

#include <array>
#include <cstdint>
#include <span>
#include <vector>

#include "plane/geometry/recovery/chain.hpp"
#include "plane/geometry/surface.hpp"

namespace pixvem::plane::recovery {

/// A point of a curve with its first two derivatives.
struct CurvePoint {
  Point position;
  Point velocity;
  Point acceleration;

  Point inward() const { return left_of(velocity).normalized(); }
  /// Positive where the curve turns inward, to its left.
  double curvature() const { return acceleration.dot(inward()) / velocity.squaredNorm(); }
  /// Newton's change of parameter towards the point closest to x, kept within half a span.
  double step_towards(const Point& x) const;
};

/// One span of a spline, as a polynomial on [0, 1].
struct Cubic {
  std::array<Point, 4> c;

  CurvePoint at(double u) const {
    return {c[0] + u * (c[1] + u * (c[2] + u * c[3])), c[1] + u * (2 * c[2] + 3 * u * c[3]),
            2 * c[2] + 6 * u * c[3]};
  }
};

/// A uniform cubic B-spline curve. Span s covers the parameters [s, s + 1] and depends on the
/// control points s to s + 3. A closed curve repeats, moved by `period` each time round.
class Spline {
 public:
  Spline(std::vector<Point> control_points, bool closed, Point period);

  bool closed() const { return closed_; }
  const Point& period() const { return period_; }
  std::int64_t control_count() const { return std::ssize(control_); }
  std::int64_t span_count() const { return control_count() - (closed_ ? 0 : 3); }

  Point control(std::int64_t j) const;
  Cubic span(std::int64_t s) const;
  std::int64_t span_of(double t) const;
  CurvePoint at(double t) const;

  /// The parameter of the point closest to x, searched from t.
  double project(const Point& x, double t) const;

  /// The same curve between two parameters, in equal spans of about the given length. The
  /// `parameters` are changed to mark the same points on it.
  Spline resampled(double first, double last, double spacing, std::span<double> parameters) const;

  /// The weights of a span's four control points in the position, and in the acceleration.
  static std::array<double, 4> weights(double u);
  static std::array<double, 4> acceleration_weights(double u) {
    return {1 - u, 3 * u - 2, 1 - 3 * u, u};
  }

 private:
  std::vector<Point> control_;
  bool closed_;
  Point period_;
  std::vector<Cubic> spans_;
};

}  // namespace pixvem::plane::recovery
