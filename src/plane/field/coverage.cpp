#include "plane/field/coverage.hpp"

#include <algorithm>
#include <compare>
#include <limits>
#include <tuple>

#include "base/parallel.hpp"

namespace pixvem::plane {
namespace {

/// In pixels. An outline is a polygon, so a point on the surface may lie just outside it.
constexpr double outline_reach = 0.1;

/// Where an outline crosses a row of samples: the winding number changes from `column` on.
struct RowCrossing {
  int row;
  int column;
  int change;

  auto operator<=>(const RowCrossing&) const = default;
};

/// A piece of an element's true outline.
struct OutlineSegment {
  Point from;
  Point to;
  int change;  ///< of the winding number, on crossing it towards higher x

  double x_at(double y) const {
    return std::lerp(from.x(), to.x(), (y - from.y()) / (to.y() - from.y()));
  }

  int winding(const Point& point) const {
    const bool is_level = (from.y() <= point.y()) != (to.y() <= point.y());
    return is_level && x_at(point.y()) <= point.x() ? change : 0;
  }

  double squared_distance(const Point& point) const {
    const Point along = to - from;
    const double t = from == to ? 0 : along.dot(point - from) / along.squaredNorm();
    return (from + std::clamp(t, 0.0, 1.0) * along - point).squaredNorm();
  }
};

/// Both elements at an edge walk it in the same direction, so they round alike and leave no seam.
std::vector<OutlineSegment> true_outline(const Solution& solution, int element) {
  const Mesh& mesh = solution.mesh();
  std::vector<OutlineSegment> outline;
  for (const Side side : mesh.elements[element].sides) {
    const std::vector<GridPoint>& corners = mesh.edges[side.edge].corners;
    const Point offset = mesh.offset(side);
    Point from = to_point(corners.front()) + offset;
    const auto line_to = [&](const Point& to) {
      outline.push_back({from, to, (to.y() < from.y()) == (side.index == 0) ? 1 : -1});
      from = to;
    };
    const Points course = true_course(solution, side.edge);
    for (Eigen::Index node = 0; node < course.rows(); ++node) {
      line_to(Point(course(node, 0), course(node, 1)) + offset);
    }
    line_to(to_point(corners.back()) + offset);
  }
  return outline;
}

/// Points sorted by their row of pixels and then by x, to find those in a box.
class PointIndex {
 public:
  explicit PointIndex(const Points& points) {
    for (Eigen::Index i = 0; i < points.rows(); ++i) {
      if (points.row(i).allFinite()) {
        entries_.emplace_back(std::floor(points(i, 1)), points(i, 0), i);
      }
    }
    std::ranges::sort(entries_);
  }

  /// Visits at least the points of the box.
  template <class Visit>
  void for_each_within(const Point& low, const Point& high, Visit visit) const {
    for (auto row = static_cast<int>(std::floor(low.y())); row <= high.y(); ++row) {
      const Entry last(row, high.x(), std::numeric_limits<Eigen::Index>::max());
      for (auto entry = std::ranges::lower_bound(entries_, Entry(row, low.x(), 0));
           entry != entries_.end() && *entry < last; ++entry) {
        visit(std::get<2>(*entry));
      }
    }
  }

 private:
  using Entry = std::tuple<double, double, Eigen::Index>;
  std::vector<Entry> entries_;
};

/// How an element's outline lies to a point that it winds around or passes closely.
struct OutlineClaim {
  Eigen::Index point;
  int winding;
  double squared_distance;
};

std::vector<OutlineClaim> outline_claims(const std::vector<OutlineSegment>& outline,
                                         const Points& points, const PointIndex& index) {
  Point low = outline.front().from;
  Point high = low;
  for (const OutlineSegment& segment : outline) {
    low = low.cwiseMin(segment.to);
    high = high.cwiseMax(segment.to);
  }
  std::vector<OutlineClaim> claims;
  index.for_each_within(
      low.array() - outline_reach, high.array() + outline_reach, [&](Eigen::Index i) {
        const Point point = points.row(i);
        OutlineClaim claim{i, 0, std::numeric_limits<double>::infinity()};
        for (const OutlineSegment& segment : outline) {
          claim.winding += segment.winding(point);
          claim.squared_distance =
              std::min(claim.squared_distance, segment.squared_distance(point));
        }
        if (claim.winding != 0 || claim.squared_distance <= outline_reach * outline_reach) {
          claims.push_back(claim);
        }
      });
  return claims;
}

}  // namespace

Owners pixel_owners(const Mesh& mesh, const SampleGrid& lattice) {
  Owners owners(lattice.size(), none);
  for (int element = 0; element < std::ssize(mesh.elements); ++element) {
    for (const Rectangle& pixels : mesh.elements[element].rectangles) {
      for_each_in(lattice.within(pixels),
                  [&](int i, int j) { owners[lattice.index(i, j)] = element; });
    }
  }
  return owners;
}

Owners true_owners(const Solution& solution, const SampleGrid& lattice) {
  const Mesh& mesh = solution.mesh();
  Owners owners(lattice.size(), none);
  // Gaps are signed: one element may take away what another covers.
  std::vector<int> cover(lattice.size());
  std::vector<RowCrossing> crossings;
  for (int element = 0; element < std::ssize(mesh.elements); ++element) {
    crossings.clear();
    for (const OutlineSegment& segment : true_outline(solution, element)) {
      const auto [low, high] = std::minmax(segment.from.y(), segment.to.y());
      const int end = lattice.first_from(1, high);
      for (int row = lattice.first_from(1, low); row < end; ++row) {
        const int column = lattice.first_from(0, segment.x_at(lattice.coordinate(1, row)));
        crossings.push_back({row, column, segment.change});
      }
    }
    std::ranges::sort(crossings);
    int winding = 0;
    for (std::size_t c = 0; c + 1 < crossings.size(); ++c) {
      winding += crossings[c].change;
      for (int i = crossings[c].column; winding != 0 && i < crossings[c + 1].column; ++i) {
        const std::int64_t sample = lattice.index(i, crossings[c].row);
        cover[sample] += winding;
        owners[sample] = winding > 0 ? element : owners[sample];
      }
    }
  }
  for (std::size_t sample = 0; sample < owners.size(); ++sample) {
    owners[sample] = cover[sample] > 0 ? owners[sample] : none;
  }
  return owners;
}

Owners point_owners(const Solution& solution, const Points& points) {
  const PointIndex index(points);
  std::vector<std::vector<OutlineClaim>> claims(solution.mesh().elements.size());
  parallel_for(std::ssize(claims), [&](int element) {
    claims[element] = outline_claims(true_outline(solution, element), points, index);
  });
  Owners owners(points.rows(), none);
  std::vector<int> cover(points.rows());
  for (int element = 0; element < std::ssize(claims); ++element) {
    for (const OutlineClaim& claim : claims[element]) {
      cover[claim.point] += claim.winding;
      owners[claim.point] = claim.winding > 0 ? element : owners[claim.point];
    }
  }
  // A point that no cell covers goes to the nearest outline within reach.
  std::vector<double> nearest(points.rows(), outline_reach * outline_reach);
  for (std::size_t point = 0; point < owners.size(); ++point) {
    owners[point] = cover[point] > 0 ? owners[point] : none;
  }
  for (int element = 0; element < std::ssize(claims); ++element) {
    for (const OutlineClaim& claim : claims[element]) {
      if (cover[claim.point] <= 0 && claim.squared_distance <= nearest[claim.point]) {
        nearest[claim.point] = claim.squared_distance;
        owners[claim.point] = element;
      }
    }
  }
  return owners;
}

Points true_course(const Solution& solution, int edge) {
  if (const BoundaryCurve& curve = solution.curves()[edge]; curve.has_gap()) {
    return curve.surface();
  }
  const std::vector<GridPoint>& corners = solution.mesh().edges[edge].corners;
  Points course(corners.size(), 2);
  for (int i = 0; i < std::ssize(corners); ++i) {
    course(i, 0) = corners[i][0];
    course(i, 1) = corners[i][1];
  }
  return course;
}

}  // namespace pixvem::plane
