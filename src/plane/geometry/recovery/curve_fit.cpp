#include "plane/geometry/recovery/curve_fit.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include "plane/geometry/recovery/quantile.hpp"

namespace pixvem::plane::recovery {
namespace {

// Lengths in pixels.
constexpr double min_spacing = 0.6;  // of the knots
constexpr double min_smoothing = 0.5;
constexpr double max_smoothing = 24;
constexpr double max_move = 0.4;  // in one step
constexpr double margin = 0.02;   // that a pixel centre is asked to keep

/// Without grey values, the boundary may cross anywhere between the two pixel centres. The cost of
/// a distance d from the face's middle is therefore flat, and then steep: its derivative is
/// d (0.1 + u^4), where u = 1 at a pixel centre. Returns Newton's step and the second derivative.
std::pair<double, double> binary_pull(double distance, double cosine) {
  const double u2 = std::min(4 * distance * distance / (cosine * cosine + 0.01), 1.5);
  const double weight = 0.1 + 5 * u2 * u2;
  return {distance * (0.1 + u2 * u2) / weight, weight};
}

/// The unit normals along which the control points move.
std::vector<Point> control_normals(const Spline& spline) {
  std::vector<Point> normals(spline.control_count());
  for (std::int64_t j = 0; j < spline.control_count(); ++j) {
    const bool first = !spline.closed() && j == 0;
    const bool last = !spline.closed() && j + 1 == spline.control_count();
    const Point chord = spline.control(last ? j : j + 1) - spline.control(first ? j : j - 1);
    normals[j] = left_of(chord).normalized();
  }
  return normals;
}

}  // namespace

CurveFit::CurveFit(Trace trace) : trace_(std::move(trace)), curve_(plain_curve(trace_)) {
  // Undoing the blur amplifies ripples that are shorter than it, and the plain curve is full of
  // them. So it waits for two steps.
  const double blur = std::sqrt(quantile(trace_.crossings, 0.5, &Crossing::spread));
  smoothing_.assign(trace_.size(), std::max(min_smoothing, 0.7 * blur));
  spacing_ = std::max(min_spacing, blur / 2);
  for (int iteration = 0; iteration < 4; ++iteration) {
    undoes_blur_ = iteration >= 2;
    step();
  }
  estimate_noise();
  choose_smoothing();
}

void CurveFit::estimate_noise() {
  const double typical_weight = quantile(trace_.crossings, 0.5, &Crossing::weight);
  std::vector<double> errors;
  for (std::int64_t i = 0; i < trace_.size(); ++i) {
    const Crossing& crossing = trace_.crossings[i];
    if (crossing.measured && crossing.weight >= typical_weight) {
      errors.push_back(std::abs(residual(i)) * std::sqrt(crossing.weight));
    }
  }
  if (!errors.empty()) {
    // The fit has absorbed part of the noise: one degree of freedom in each length 3 l.
    const double kept = 1 - 1 / (3 * smoothing_[0]);
    noise_ = std::max(quantile(errors, 0.68) / std::sqrt(kept), 1e-4);
  }
}

void CurveFit::choose_smoothing() {
  // Over a length l, the curve departs from a circle by about l^3 dk/ds, and the noise averages to
  // noise / sqrt(l). The fit is best where the two are alike. Wiggles that are only noise fall
  // short of that, so that l grows until it meets the shape's own detail.
  constexpr int rounds = 8;
  constexpr double max_growth = 1.8;
  const double least = smoothing_[0];
  const double balance = 0.75 / least;  // blur hides detail, so that less of it must show
  const double most = std::max(least, std::min(max_smoothing, trace_.size() / 4.0));
  std::vector<double> roughness(trace_.size());
  for (int round = 0; round < rounds; ++round) {
    for (std::int64_t i = 0; i < trace_.size(); ++i) {
      const CurvePoint a = curve_.spline.at(curve_.parameters[i] - 0.5);
      const CurvePoint b = curve_.spline.at(curve_.parameters[i] + 0.5);
      roughness[i] = std::pow(b.curvature() - a.curvature(), 2) / a.velocity.squaredNorm();
    }
    for (std::int64_t i = 0; i < trace_.size(); ++i) {
      double sum = 0;
      int count = 0;
      trace_.for_each_near(i, std::lround(4 * smoothing_[i] + 1), [&](std::int64_t k) {
        sum += roughness[k];
        ++count;
      });
      const double balanced = std::pow(balance * noise_ * noise_ * count / sum, 1.0 / 7);
      smoothing_[i] = std::clamp(std::fmin(balanced, max_growth * smoothing_[i]), least, most);
    }
    step();
  }
}

void CurveFit::constrain() {
  constexpr int max_steps = 10;
  constexpr double strain = 0.03;  // a centre this far on the wrong side softens the curve near it
  double firmness = 10;
  bool clear = false;
  for (int iteration = 0; iteration < max_steps && !clear; ++iteration, firmness *= 2.5) {
    step(firmness);
    clear = iteration > 0;
    const std::vector<double> before = smoothing_;
    for (std::int64_t i = 0; i < trace_.size(); ++i) {
      const double least =
          std::min(clearance(i, 0, centre_passage(i, 0)), clearance(i, 1, centre_passage(i, 1)));
      clear = clear && least > margin / 4;
      if (least < -strain) {
        trace_.for_each_near(i, std::lround(2 * before[i]), [&](std::int64_t k) {
          smoothing_[k] = std::max(0.7 * before[k], min_spacing / 2);
        });
      }
    }
  }
}

std::vector<std::int64_t> CurveFit::irregular_crossings() const {
  constexpr double max_distance = 2.4;  // the next crossing is up to a pixel away
  constexpr int samples = 4;
  const std::vector<double>& t = curve_.parameters;
  const Spline& spline = curve_.spline;
  std::vector<std::int64_t> irregular;
  for (std::int64_t i = 0; i < trace_.size(); ++i) {
    const Crossing& crossing = trace_.crossings[i];
    const double next = i + 1 < trace_.size() ? t[i + 1]
                        : trace_.closed       ? t[0] + spline.span_count()
                                              : t[i];
    bool regular = !diverged_;
    CurvePoint previous = spline.at(t[i]);
    for (int k = 1; k <= samples; ++k) {
      const CurvePoint point = spline.at(std::lerp(t[i], next, double(k) / samples));
      regular = regular && point.velocity.dot(previous.velocity) > 0 &&
                (point.position - crossing.position()).norm() < max_distance;
      previous = point;
    }
    if (!regular) {
      irregular.push_back(i);
    }
  }
  return irregular;
}

void CurveFit::resample() {
  const Spline& spline = curve_.spline;
  std::array<double, 2> range{0, double(spline.span_count())};
  for (int end = 0; end < 2 && !trace_.closed; ++end) {
    range[end] = spline.project(trace_.ends[end].position, range[end]);
  }
  if (!(range[1] - range[0] > 0.1)) {
    diverged_ = true;
    return;
  }
  curve_.spline = spline.resampled(range[0], range[1], spacing_, curve_.parameters);
}

void CurveFit::step(double firmness) {
  resample();
  const Spline& spline = curve_.spline;
  const std::vector<Point> normals = control_normals(spline);
  BandLeastSquares system(spline.control_count(), trace_.closed, 1e-3);
  add_crossings(system, normals);
  add_smoothness(system);
  if (firmness > 0) {
    add_constraints(system, normals, firmness);
  }
  const std::vector<double> moves = std::move(system).solve();
  if (!std::ranges::all_of(moves, [](double move) { return std::isfinite(move); })) {
    diverged_ = true;
    return;
  }
  std::vector<Point> control(moves.size());
  for (std::int64_t j = 0; j < spline.control_count(); ++j) {
    control[j] = spline.control(j) + std::clamp(moves[j], -max_move, max_move) * normals[j];
  }
  curve_.spline = Spline(std::move(control), trace_.closed, trace_.period);
}

void CurveFit::add_crossings(BandLeastSquares& system, std::span<const Point> normals) {
  for (std::int64_t i = 0; i < trace_.size(); ++i) {
    const Crossing& crossing = trace_.crossings[i];
    const Passage through = passage(crossing.position(), curve_.parameters[i]);
    curve_.parameters[i] = through.t;
    if (crossing.measured) {
      add_pull(system, normals, through, through.distance, crossing.weight,
               effective_spread(crossing, through.foot));
    } else {
      const auto [distance, weight] =
          binary_pull(through.distance, crossing.inward.dot(through.foot.inward()));
      add_pull(system, normals, through, distance, weight);
    }
  }
}

void CurveFit::add_constraints(BandLeastSquares& system, std::span<const Point> normals,
                               double firmness) const {
  for (int side = 0; side < 2; ++side) {
    for (std::int64_t i = 0; i < trace_.size(); ++i) {
      const Passage centre = centre_passage(i, side);
      const double lack = margin - clearance(i, side, centre);
      if (lack > 0) {
        add_pull(system, normals, centre, -Crossing::sign(side) * lack, firmness);
      }
    }
  }
  for (int end = 0; end < 2; ++end) {
    if (trace_.ends[end].pinned) {
      const Passage node = passage(trace_.ends[end].position, end * curve_.spline.span_count());
      add_pull(system, normals, node, node.distance, 1e6);
    }
  }
}

void CurveFit::add_smoothness(BandLeastSquares& system) const {
  // Moving the curve inward by d adds d'' + k^2 d to its curvature k. The second term is left out
  // on purpose: it would reward a tight bend for swelling into a loop.
  const Spline& spline = curve_.spline;
  // A few noisy crossings do not tell a curvature, so an open curve also resists bending a little.
  const double stiffness = trace_.closed ? 0 : noise_ * noise_ / spline.span_count();
  CurvePoint start = spline.at(0);
  for (std::int64_t s = 0, i = 0; s < spline.span_count(); ++s) {
    while (i + 1 < trace_.size() && curve_.parameters[i] < s) {
      ++i;
    }
    const CurvePoint end = spline.at(s + 1);
    const double a = 1 / start.velocity.squaredNorm();
    const double b = 1 / end.velocity.squaredNorm();
    const double cube = smoothing_[i] * smoothing_[i] * smoothing_[i];
    system.add(s, {-a, 2 * a + b, -a - 2 * b, b}, start.curvature() - end.curvature(),
               cube * cube * std::sqrt(a));
    if (stiffness > 0) {
      system.add(s, {a, -2 * a, a, 0}, -start.curvature(), stiffness);
    }
    start = end;
  }
}

void CurveFit::add_pull(BandLeastSquares& system, std::span<const Point> normals,
                        const Passage& passage, double distance, double weight,
                        double spread) const {
  const std::int64_t span = curve_.spline.span_of(passage.t);
  const std::array<double, 4> position = Spline::weights(passage.t - span);
  const std::array<double, 4> acceleration = Spline::acceleration_weights(passage.t - span);
  const Point inward = passage.foot.inward();
  const double curvature = passage.foot.curvature();
  const double speed2 = passage.foot.velocity.squaredNorm();
  std::array<double, 4> row{};
  for (int k = 0; k < 4; ++k) {
    row[k] = position[k] * inward.dot(normals[wrap(span + k, std::ssize(normals))]) +
             spread / 2 * (acceleration[k] / speed2 + curvature * curvature * position[k]);
  }
  system.add(span, row, distance - spread / 2 * curvature, weight);
}

CurveFit::Passage CurveFit::passage(const Point& x, double t) const {
  t = curve_.spline.project(x, t);
  const CurvePoint foot = curve_.spline.at(t);
  return {t, foot, (x - foot.position).dot(foot.inward())};
}

CurveFit::Passage CurveFit::centre_passage(std::int64_t i, int side) const {
  return passage(trace_.crossings[i].centre(side), curve_.parameters[i]);
}

double CurveFit::clearance(std::int64_t i, int side, const Passage& centre) const {
  return Crossing::sign(side) * centre.distance + trace_.crossings[i].slack[side];
}

double CurveFit::effective_spread(const Crossing& crossing, const CurvePoint& foot) const {
  constexpr double max_correction = 0.6;
  return undoes_blur_ ? std::min(crossing.spread, 2 * max_correction / std::abs(foot.curvature()))
                      : 0;
}

double CurveFit::residual(std::int64_t i) const {
  const Crossing& crossing = trace_.crossings[i];
  const Passage through = passage(crossing.position(), curve_.parameters[i]);
  return through.distance - effective_spread(crossing, through.foot) / 2 * through.foot.curvature();
}

}  // namespace pixvem::plane::recovery
