#include "plane/geometry/recovery/spline.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

namespace pixvem::plane::recovery {

double CurvePoint::step_towards(const Point& x) const {
  // Near and beyond the centre of curvature the second derivative is useless; keep it positive.
  const double speed2 = velocity.squaredNorm();
  const double slope = std::max(speed2 - (x - position).dot(acceleration), 0.1 * speed2);
  return slope > 0 ? std::clamp((x - position).dot(velocity) / slope, -0.5, 0.5) : 0;
}

Spline::Spline(std::vector<Point> control_points, bool closed, Point period)
    : control_(std::move(control_points)), closed_(closed), period_(std::move(period)) {
  spans_.reserve(span_count());
  for (std::int64_t s = 0; s < span_count(); ++s) {
    const Point centre = control(s + 1);
    const Point before = control(s) - centre;
    const Point after = control(s + 2) - centre;
    const Point beyond = control(s + 3) - centre;
    spans_.push_back({{centre + (before + after) / 6, (after - before) / 2, (before + after) / 2,
                       (beyond - 3 * after - before) / 6}});
  }
}

Point Spline::control(std::int64_t j) const {
  const std::int64_t index = wrap(j, control_count());
  return index == j ? control_[j] : control_[index] + double(j - index) / control_count() * period_;
}

Cubic Spline::span(std::int64_t s) const {
  const std::int64_t index = wrap(s, span_count());
  Cubic cubic = spans_[index];
  if (index != s) {
    cubic.c[0] += double(s - index) / span_count() * period_;
  }
  return cubic;
}

std::int64_t Spline::span_of(double t) const {
  const auto s = static_cast<std::int64_t>(std::floor(t));
  return closed_ ? s : std::clamp<std::int64_t>(s, 0, span_count() - 1);
}

CurvePoint Spline::at(double t) const {
  const std::int64_t s = span_of(t);
  return span(s).at(t - s);
}

double Spline::project(const Point& x, double t) const {
  constexpr int max_steps = 8;
  constexpr double overhang = 1.5;  // spans by which an open curve is extrapolated
  double step = 1;
  for (int count = 0; count < max_steps && std::abs(step) > 0.02; ++count) {
    step = at(t).step_towards(x);
    t = closed_ ? t + step : std::clamp(t + step, -overhang, span_count() + overhang);
  }
  return t;
}

Spline Spline::resampled(double first, double last, double spacing,
                         std::span<double> parameters) const {
  // The arc length, as a piecewise linear function of the parameter.
  const std::int64_t pieces = span_count();
  const double piece = (last - first) / pieces;
  std::vector<double> length(pieces + 1, 0.0);
  for (std::int64_t k = 0; k < pieces; ++k) {
    length[k + 1] = length[k] + piece * (at(first + (k + 0.5) * piece).velocity.norm() + 1e-9);
  }
  const auto spans = std::max<std::int64_t>(std::lround(length.back() / spacing), closed_ ? 8 : 2);
  const double span_length = length.back() / spans;
  for (double& t : parameters) {
    const double position = (t - first) / piece;
    const auto k = std::clamp<std::int64_t>(std::int64_t(position), 0, pieces - 1);
    t = std::lerp(length[k], length[k + 1], position - k) / span_length;
  }

  // Points at the new parameters -2 to spans + 2.
  std::vector<Point> p(spans + 5);
  for (std::int64_t j = 0, k = 0; j <= spans; ++j) {
    while (k + 1 < pieces && length[k + 1] < j * span_length) {
      ++k;
    }
    const double within = (j * span_length - length[k]) / (length[k + 1] - length[k]);
    p[j + 2] = at(first + (k + within) * piece).position;
  }
  for (std::int64_t j = 1, m = spans + 3; j >= 0; --j, ++m) {
    p[j] = closed_ ? Point(p[j + spans] - period_) : Point(3 * (p[j + 1] - p[j + 2]) + p[j + 3]);
    p[m] = closed_ ? Point(p[m - spans] + period_) : Point(3 * (p[m - 1] - p[m - 2]) + p[m - 3]);
  }
  std::vector<Point> control(closed_ ? spans : spans + 3);
  for (std::size_t j = 0; j < control.size(); ++j) {
    control[j] = p[j + 1] - (p[j] - 2 * p[j + 1] + p[j + 2]) / 6;  // interpolates to fourth order
  }
  return {std::move(control), closed_, period_};
}

std::array<double, 4> Spline::weights(double u) {
  const double v = 1 - u;
  return {v * v * v / 6, 2.0 / 3 - u * u * (1 - u / 2), 2.0 / 3 - v * v * (1 - v / 2),
          u * u * u / 6};
}

}  // namespace pixvem::plane::recovery
