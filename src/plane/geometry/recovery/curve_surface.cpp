#include "plane/geometry/recovery/curve_surface.hpp"

#include <algorithm>
#include <cmath>
#include <limits>
#include <numeric>
#include <utility>

namespace pixvem::plane::recovery {
namespace {

constexpr double bucket_size = 3;  // pixels
constexpr std::int64_t max_rings = 3;
constexpr double halo = bucket_size * max_rings;
constexpr double max_span_radius = 1;
constexpr double tie = 1e-10;
constexpr double infinity = std::numeric_limits<double>::infinity();

}  // namespace

CurveSurface::CurveSurface(std::span<const SurfaceCurve> curves, const Shape& shape,
                           std::array<bool, 2> periodic)
    : size_(shape[0], shape[1]),
      periodic_(periodic),
      buckets_(((size_.array() + 2 * halo) / bucket_size).ceil().cast<std::int64_t>()) {
  for (const auto& [spline, sides, continues] : curves) {
    for (std::int64_t s = 0; s < spline.span_count(); ++s) {
      const Cubic cubic = spline.span(s);
      const CurvePoint middle = cubic.at(0.5);
      const double radius =
          middle.velocity.norm() / 2 + middle.acceleration.norm() / 8 + cubic.c[3].norm() / 8;
      Span span{middle.position, radius, sides, {Joint::smooth, Joint::smooth}, cubic};
      for (int end = 0; end < 2 && !spline.closed(); ++end) {
        if (s == end * (spline.span_count() - 1)) {
          span.joints[end] = continues[end] ? Joint::continues : Joint::corner;
        }
      }
      add_with_periodic_copies(span);
    }
  }
  sort_into_buckets();
}

void CurveSurface::add_with_periodic_copies(Span span) {
  Cell first = Cell::Zero();
  Cell last = Cell::Zero();
  for (int axis = 0; axis < 2; ++axis) {
    if (periodic_[axis]) {
      first[axis] = std::int64_t(std::ceil((-halo - span.middle[axis]) / size_[axis]));
      last[axis] = std::int64_t(std::floor((halo - span.middle[axis]) / size_[axis])) + 1;
    }
  }
  for (std::int64_t j = first.y(); j <= last.y(); ++j) {
    for (std::int64_t i = first.x(); i <= last.x(); ++i) {
      const Point shift = size_.cwiseProduct(Point(i, j));
      Span& copy = spans_.emplace_back(span);
      copy.middle += shift;
      copy.cubic.c[0] += shift;
    }
  }
}

void CurveSurface::sort_into_buckets() {
  const auto index = [&](const Span& span) {
    const Cell bucket = bucket_of(span.middle);
    return bucket.x() + buckets_.x() * bucket.y();
  };
  first_span_.assign(buckets_.prod() + 1, 0);
  for (const Span& span : spans_) {
    ++first_span_[index(span)];
  }
  std::partial_sum(first_span_.begin(), first_span_.end(), first_span_.begin());
  std::vector<Span> sorted(spans_.size());
  for (const Span& span : spans_) {
    sorted[--first_span_[index(span)]] = span;
  }
  spans_ = std::move(sorted);
}

Cell CurveSurface::bucket_of(const Point& x) const {
  const Point last = (buckets_ - Cell::Ones()).cast<double>();
  return ((x.array() + halo) / bucket_size).max(0.0).min(last.array()).cast<std::int64_t>();
}

Point CurveSurface::into_first_period(const Point& x) const {
  Point y = x;
  for (int axis = 0; axis < 2; ++axis) {
    if (periodic_[axis]) {
      y[axis] -= size_[axis] * std::floor(x[axis] / size_[axis]);
    }
  }
  return y;
}

CurveSurface::Foot CurveSurface::foot_on(const Span& span, const Point& x) {
  // Newton's method, kept within a bracket of the minimum.
  constexpr int max_steps = 40;
  const auto descends = [&](const CurvePoint& p) { return (x - p.position).dot(p.velocity) > 0; };
  const auto foot = [&](double u) {
    return Foot{&span, u, (x - span.cubic.at(u).position).norm()};
  };
  const bool forward = descends(span.cubic.at(0.5));
  if (descends(span.cubic.at(forward ? 1 : 0)) == forward) {
    return foot(forward ? 1 : 0);
  }
  double low = forward ? 0.5 : 0;
  double high = low + 0.5;
  double u = (low + high) / 2;
  for (int count = 0; count < max_steps; ++count) {
    const CurvePoint point = span.cubic.at(u);
    const double step = point.step_towards(x);
    if (std::abs(step) < 1e-7) {
      return foot(std::clamp(u + step, 0.0, 1.0));
    }
    (step > 0 ? low : high) = u;
    const double next = std::clamp(u + step, low, high);
    u = count < 5 ? next : (low + high) / 2;
  }
  return foot(u);
}

CurveSurface::Foot CurveSurface::nearest_foot(const Point& x, LabelPair sides,
                                              std::int64_t rings) const {
  const Cell centre = bucket_of(x);
  const Cell first = (centre.array() - rings).max(0);
  const Cell last = (centre.array() + rings).min(buckets_.array() - 1);
  const auto for_each_span = [&](auto visit) {
    for (std::int64_t j = first.y(); j <= last.y(); ++j) {
      const std::uint32_t* row = &first_span_[j * buckets_.x()];
      for (std::uint32_t s = row[first.x()]; s < row[last.x() + 1]; ++s) {
        if (spans_[s].sides == sides) {
          visit(spans_[s], (spans_[s].middle - x).squaredNorm());
        }
      }
    }
  };
  double bound = infinity;
  for_each_span([&](const Span&, double distance2) { bound = std::min(bound, distance2); });
  bound = std::sqrt(bound);

  // Of spans that meet at the foot, the one that faces x most squarely tells its side.
  const auto squareness = [&](const Foot& foot) {
    const CurvePoint point = foot.span->cubic.at(foot.u);
    return -std::abs((x - point.position).dot(point.velocity.normalized()));
  };
  Foot best{nullptr, 0, infinity};
  for_each_span([&](const Span& span, double distance2) {
    const double reach = std::min(bound, best.distance) + span.radius + tie;
    if (distance2 <= reach * reach) {
      const Foot foot = foot_on(span, x);
      if (foot.distance < best.distance - tie ||
          (foot.distance < best.distance + tie && squareness(foot) > squareness(best))) {
        best = foot;
      }
    }
  });
  return best;
}

LevelSample CurveSurface::level(const Point& position, LabelPair sides) const {
  const bool flipped = sides.inside < sides.outside;
  const LabelPair stored = flipped ? LabelPair{sides.outside, sides.inside} : sides;
  const Point x = into_first_period(position);
  Foot foot;
  if (x.allFinite()) {
    foot = nearest_foot(x, stored, 1);
    if (foot.distance > bucket_size - max_span_radius) {
      foot = nearest_foot(x, stored, max_rings);
    }
  }
  if (foot.span == nullptr) {
    return {std::numeric_limits<double>::quiet_NaN(), Point::Zero()};
  }
  const CurvePoint point = foot.span->cubic.at(foot.u);
  const Point away = x - point.position;
  Point normal = flipped ? point.inward() : Point(-point.inward());
  const bool at_corner =
      (foot.u == 0 || foot.u == 1) && foot.span->joints[int(foot.u)] == Joint::corner;
  if (at_corner && foot.distance > 1e-6) {
    normal = away / std::copysign(foot.distance, away.dot(normal));
  }
  return {away.dot(normal), normal};
}

std::optional<SurfacePoint> CurveSurface::closest(const Point& x, LabelPair sides,
                                                  double reach) const {
  const auto [distance, normal] = level(x, sides);
  if (!(std::abs(distance) <= reach)) {
    return std::nullopt;
  }
  return SurfacePoint{x - distance * normal, normal};
}

}  // namespace pixvem::plane::recovery
