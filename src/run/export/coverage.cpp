#include "run/export/coverage.hpp"

#include <algorithm>
#include <compare>

namespace pixvem {
namespace {

/// Where an outline crosses a row of samples: the winding number changes from `column` on.
struct RowCrossing {
  int row;
  int column;
  int change;

  auto operator<=>(const RowCrossing&) const = default;
};

/// Both elements at an edge walk it in the same direction, so they round alike and leave no seam.
void add_crossings(const Solution& solution, Side side, const Lattice& lattice,
                   std::vector<RowCrossing>& crossings) {
  const Mesh& mesh = solution.mesh();
  const std::vector<GridPoint>& corners = mesh.edges[side.edge].corners;
  const Point offset = mesh.offset(side);
  Point from = to_point(corners.front()) + offset;
  const auto line_to = [&](const Point& to) {
    const int change = (to.y() < from.y()) == (side.index == 0) ? 1 : -1;
    const int end = lattice.first_from(1, std::max(from.y(), to.y()));
    for (int row = lattice.first_from(1, std::min(from.y(), to.y())); row < end; ++row) {
      const double t = (lattice.coordinate(1, row) - from.y()) / (to.y() - from.y());
      crossings.push_back({row, lattice.first_from(0, std::lerp(from.x(), to.x(), t)), change});
    }
    from = to;
  };
  const Points course = true_course(solution, side.edge);
  for (Eigen::Index node = 0; node < course.rows(); ++node) {
    line_to(Point(course(node, 0), course(node, 1)) + offset);
  }
  line_to(to_point(corners.back()) + offset);
}

}  // namespace

Owners pixel_owners(const Mesh& mesh, const Lattice& lattice) {
  Owners owners(lattice.size(), none);
  for (int element = 0; element < std::ssize(mesh.elements); ++element) {
    for (const Rectangle& pixels : mesh.elements[element].rectangles) {
      for_each_in(lattice.within(pixels),
                  [&](int i, int j) { owners[lattice.index(i, j)] = element; });
    }
  }
  return owners;
}

Owners true_owners(const Solution& solution, const Lattice& lattice) {
  const Mesh& mesh = solution.mesh();
  Owners owners(lattice.size(), none);
  // Gaps are signed: one element may take away what another covers.
  std::vector<int> cover(lattice.size());
  std::vector<RowCrossing> crossings;
  for (int element = 0; element < std::ssize(mesh.elements); ++element) {
    crossings.clear();
    for (const Side side : mesh.elements[element].sides) {
      add_crossings(solution, side, lattice, crossings);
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

}  // namespace pixvem
