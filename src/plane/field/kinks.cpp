#include "plane/field/kinks.hpp"

#include <algorithm>
#include <cmath>

namespace pixvem::plane {
namespace {

/// Along a macro edge, there is a kink for every 60° that the normal turns.
constexpr double kink_cosine = 0.5;

/// Between two macro edges, there is one unless the normals agree to about 25°.
constexpr double straight_cosine = 0.9;

}  // namespace

std::vector<Point> find_kinks(const Solution& solution) {
  const Mesh& mesh = solution.mesh();
  std::vector<Point> kinks;
  for (const BoundaryCurve& curve : solution.curves()) {
    for (int row = 1, last = 0; row < curve.weights.size(); ++row) {
      if (curve.true_normal.row(row).dot(curve.true_normal.row(last)) < kink_cosine) {
        kinks.emplace_back(curve.staircase.row(row).array().round());
        last = row;
      }
    }
  }
  const auto normal_at = [&](int e, int vertex) -> Point {
    const auto& ends = mesh.edges[e].vertices;
    const Points& normals = solution.curves()[e].true_normal;
    const bool is_first = ends[0][0] == vertex || ends[1][0] == vertex;
    return normals.row(is_first ? 1 : normals.rows() - 2);
  };
  for (int vertex = 0; vertex < std::ssize(mesh.vertices); ++vertex) {
    const auto [a, b] = mesh.vertices[vertex].outer_edges;
    if (a != none && b != none &&
        (mesh.edges[a].tag != mesh.edges[b].tag || mesh.edges[a].kind != mesh.edges[b].kind ||
         std::abs(normal_at(a, vertex).dot(normal_at(b, vertex))) < straight_cosine)) {
      kinks.push_back(to_point(mesh.vertices[vertex].position));
    }
  }
  return kinks;
}

Rectangle pixels_around(const Grid& grid, const Point& vertex) {
  Rectangle around{};
  for (int axis = 0; axis < 2; ++axis) {
    around.low[axis] = std::max(static_cast<int>(vertex[axis]) - 1, 0);
    around.high[axis] = std::min(static_cast<int>(vertex[axis]) + 1, grid.shape[axis]);
  }
  return around;
}

}  // namespace pixvem::plane
