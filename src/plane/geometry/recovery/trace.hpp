#pragma once

#include <array>
#include <vector>

#include "plane/geometry/recovery/chain.hpp"
#include "plane/geometry/recovery/crossing.hpp"
#include "plane/geometry/recovery/spline.hpp"

namespace pixvem::plane::recovery {

/// The crossings of one chain, to which a curve is fitted.
struct Trace {
  struct End {
    Point position;
    bool pinned = false;  ///< to a node; otherwise the curve only reaches about this far
  };

  std::vector<Crossing> crossings;
  bool closed = false;
  Point period = Point::Zero();  ///< from the start of a closed chain to its end
  std::array<End, 2> ends;       ///< of an open one

  std::int64_t size() const { return std::ssize(crossings); }

  /// Calls visit(k) for the crossings within `radius` places of crossing i.
  template <class Visit>
  void for_each_near(std::int64_t i, std::int64_t radius, Visit visit) const {
    const std::int64_t first = closed ? i - radius : std::max<std::int64_t>(i - radius, 0);
    const std::int64_t last = std::min(i + radius, (closed ? first : 0) + size() - 1);
    for (std::int64_t k = first; k <= last; ++k) {
      visit(wrap(k, size()));
    }
  }
};

/// A curve, and the parameter at which it passes each crossing of its trace.
struct TracedCurve {
  Spline spline;
  std::vector<double> parameters;
};

/// The polygon of marching squares with its corners rounded. It is rough, but it cannot put a
/// pixel centre on the wrong side.
TracedCurve plain_curve(const Trace& trace);

/// The fitted curve, with the plain one in its place at the marked crossings.
Spline splice_plain(const Trace& trace, const TracedCurve& fitted, const std::vector<bool>& plain);

}  // namespace pixvem::plane::recovery
