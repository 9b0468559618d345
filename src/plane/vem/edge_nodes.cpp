#include "plane/vem/edge_nodes.hpp"

#include <utility>

namespace pixvem::plane {

Matrix EdgeNodes::scaled_table() const {
  const Vector root = weights.cwiseSqrt();
  Matrix table(weights.size(), moments.cols() + values.cols());
  table << scale_rows(root.cwiseInverse(), moments), scale_rows(root, values);
  return table;
}

Matrix EdgeNodes::scaled_interior_table() const {
  return scaled_table().middleRows(1, weights.size() - 2);
}

EdgeNodes edge_nodes(const Mesh& mesh, Side side, const OrthonormalBasis& basis) {
  const MacroEdge& edge = mesh.edges[side.edge];
  const int order = basis.degree();
  const Rule& rule = gauss_lobatto(order + 1);
  const Point offset = mesh.offset(side) - mesh.elements[edge.elements[side.index]].corner();
  const Point axis_weights = mesh.grid.axis_weights();

  const int count = interior_node_count(edge, order) + 2;
  Points points(count, 2);
  Points normals = Points::Zero(count, 2);
  Vector weights = Vector::Zero(count);
  for (int i = 0; i + 1 < std::ssize(edge.corners); ++i) {
    const Point from = to_point(edge.corners[i]);
    const Point along = to_point(edge.corners[i + 1]) - from;
    const Point normal = side.orientation() * Point(along.y(), -along.x());
    for (int j = 0; j <= order; ++j) {
      points.row(i * order + j) = from + offset + rule.nodes[j] * along;
      normals.row(i * order + j) += rule.weights[j] * normal;
      weights[i * order + j] += rule.weights[j] * normal.cwiseAbs().dot(axis_weights);
    }
  }

  Matrix values = basis.values(points);
  const auto lower = values.leftCols(basis.count(order - 1));
  Matrix moments(count, 2 * lower.cols());
  moments << scale_rows(normals.col(0), lower), scale_rows(normals.col(1), lower);
  return {std::move(weights), std::move(moments), std::move(values)};
}

}  // namespace pixvem::plane
