#include "plane/geometry/recovery/trace.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

namespace pixvem::plane::recovery {
namespace {

/// A vertex of the plain polygon: crossing i, kept off the pixel centres, or what lies next to the
/// first crossing or the last.
Point plain_vertex(const Trace& trace, std::int64_t i) {
  const std::int64_t index = wrap(i, trace.size());
  if (index != i && trace.closed) {
    return plain_vertex(trace, index) + (i < 0 ? -1 : 1) * trace.period;
  }
  const Crossing& crossing = trace.crossings[std::clamp<std::int64_t>(i, 0, trace.size() - 1)];
  const Point offset = std::clamp(crossing.offset, -0.4, 0.4) * crossing.inward;
  if (index == i) {
    return crossing.middle + offset;
  }
  const Trace::End& end = trace.ends[i < 0 ? 0 : 1];
  return end.pinned ? end.position : Point(end.position + offset);
}

/// Control points for the plain polygon around crossing i: the crossing and one on either side.
void append_plain(const Trace& trace, std::int64_t i, std::vector<Point>& control) {
  const Point before = plain_vertex(trace, i - 1);
  const Point here = plain_vertex(trace, i);
  const Point after = plain_vertex(trace, i + 1);
  const Point first = (before + 2 * here) / 3;
  const Point last = (2 * here + after) / 3;
  // An open curve ends on a control point that lies midway between its neighbours.
  if (!trace.closed && i == 0) {
    control.insert(control.end(), {2 * before - first, before});
  }
  control.insert(control.end(), {first, here, last});
  if (!trace.closed && i + 1 == trace.size()) {
    control.insert(control.end(), {after, 2 * after - last});
  }
}

}  // namespace

TracedCurve plain_curve(const Trace& trace) {
  std::vector<Point> control;
  std::vector<double> parameters;
  for (std::int64_t i = 0; i < trace.size(); ++i) {
    append_plain(trace, i, control);
    parameters.push_back(3 * i + (trace.closed ? 0 : 2));
  }
  return {{std::move(control), trace.closed, trace.period}, std::move(parameters)};
}

Spline splice_plain(const Trace& trace, const TracedCurve& fitted, const std::vector<bool>& plain) {
  if (std::ranges::find(plain, false) == plain.end()) {
    return plain_curve(trace).spline;
  }
  // Control point j, which acts at the parameter j - 1, goes with the nearest crossing.
  const std::vector<double>& t = fitted.parameters;
  const auto first_after = [](double a, double b) { return std::lround((a + b) / 2 + 1.5); };
  const std::int64_t count = fitted.spline.control_count();
  std::int64_t next = trace.closed ? first_after(t.back() - count, t.front()) : 0;
  const std::int64_t last = next + count;
  std::vector<Point> control;
  for (std::int64_t i = 0; i < trace.size(); ++i) {
    const std::int64_t stop =
        i + 1 == trace.size() ? last : std::min<std::int64_t>(first_after(t[i], t[i + 1]), last);
    if (plain[i]) {
      append_plain(trace, i, control);
      next = std::max(next, stop);
    }
    for (; next < stop; ++next) {
      control.push_back(fitted.spline.control(next));
    }
  }
  return {std::move(control), trace.closed, trace.period};
}

}  // namespace pixvem::plane::recovery
