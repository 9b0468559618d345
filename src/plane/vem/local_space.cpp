#include "plane/vem/local_space.hpp"

#include <map>
#include <utility>
#include <vector>

#include "base/stopwatch.hpp"
#include "plane/vem/edge_nodes.hpp"

namespace pixvem::plane {
namespace {

/// One row for each unknown. `outer` holds the part of the moments that lies on the boundary and on
/// interfaces, and `outer_weights` that of the weights.
struct Tables {
  Matrix moments;
  Matrix outer;
  Matrix values;
  Vector weights;
  Vector outer_weights;

  Tables(Eigen::Index rows, int moment_count, int value_count)
      : moments(zeros(rows, moment_count)),
        outer(zeros(rows, moment_count)),
        values(zeros(rows, value_count)),
        weights(Vector::Zero(rows)),
        outer_weights(weights) {}

  void add_vertex(int row, const EdgeNodes& nodes, int end, bool is_outer) {
    const auto node = end == 0 ? 0 : nodes.weights.size() - 1;
    moments.row(row) += nodes.moments.row(node);
    values.row(row) = nodes.values.row(node);
    weights[row] += nodes.weights[node];
    if (is_outer) {
      outer.row(row) += nodes.moments.row(node);
      outer_weights[row] += nodes.weights[node];
    }
  }

  void set_scaled(Eigen::Index first, const Matrix& table, bool is_outer) {
    const auto rows = table.rows();
    moments.middleRows(first, rows) = table.leftCols(moments.cols());
    values.middleRows(first, rows) = table.rightCols(values.cols());
    weights.segment(first, rows).setOnes();
    if (is_outer) {
      outer.middleRows(first, rows) = moments.middleRows(first, rows);
      outer_weights.segment(first, rows).setOnes();
    }
  }
};

/// The scaled table of the nodes that are the element's own: all on its boundary and interface
/// edges but for the shared vertices.
Matrix private_table(const Mesh& mesh, const Element& element, const std::vector<EdgeNodes>& nodes,
                     const OrthonormalBasis& basis) {
  const int order = basis.degree();
  std::map<int, int> row_of_vertex;
  Eigen::Index rows = 0;
  for (const Side side : element.sides) {
    if (!mesh.is_interior(side)) {
      rows += interior_node_count(mesh.edges[side.edge], order);
      for (const int vertex : mesh.edges[side.edge].vertices[side.index]) {
        if (!mesh.vertices[vertex].shared) {
          row_of_vertex.try_emplace(vertex, row_of_vertex.size());
        }
      }
    }
  }
  Tables vertices(std::ssize(row_of_vertex), 2 * basis.count(order - 1), basis.size());
  Matrix table(rows + std::ssize(row_of_vertex), active_bound(order));
  rows = 0;
  for (std::size_t s = 0; s < nodes.size(); ++s) {
    if (const Side side = element.sides[s]; !mesh.is_interior(side)) {
      const Matrix interior = nodes[s].scaled_interior_table();
      table.middleRows(rows, interior.rows()) = interior;
      rows += interior.rows();
      for (int end = 0; end < 2; ++end) {
        const auto found = row_of_vertex.find(mesh.edges[side.edge].vertices[side.index][end]);
        if (found != row_of_vertex.end()) {
          vertices.add_vertex(found->second, nodes[s], end, false);
        }
      }
    }
  }
  table.bottomRows(row_of_vertex.size()) =
      EdgeNodes{vertices.weights, vertices.moments, vertices.values}.scaled_table();
  return table;
}

void add_shared_rows(const Space& space, int element, const Layout& layout,
                     const std::vector<EdgeNodes>& nodes, Tables& tables) {
  const Mesh& mesh = *space.mesh;
  for (std::size_t s = 0; s < nodes.size(); ++s) {
    const Side side = mesh.elements[element].sides[s];
    for (int end = 0; end < 2; ++end) {
      if (layout.ends[s][end] != none) {
        tables.add_vertex(layout.ends[s][end], nodes[s], end, !mesh.is_interior(side));
      }
    }
    const Matrix& kept = space.skeleton.edge_basis(side.edge);
    if (mesh.is_interior(side)) {
      const Matrix table = nodes[s].scaled_interior_table();
      tables.set_scaled(layout.first[s], kept.size() == 0 ? table : inner(kept, table), false);
    } else if (kept.size() > 0) {
      // A trace is no part of the virtual function: it has no moments and no weight.
      const BoundaryCurve curve = local_curve(mesh, space.curves, side);
      tables.values.middleRows(layout.first[s], kept.cols()) =
          inner(kept, curve.weights, space.shapes.basis(element).values(curve.surface()));
    }
  }
}

/// Π without its constant.
Matrix project_gradient(const OrthonormalBasis& basis, const std::array<Matrix, 2>& gradient,
                        const Point& axis_weights) {
  const int varying = basis.size() - 1;
  Matrix stiffness = Matrix::Zero(varying, varying);
  Matrix load = Matrix::Zero(varying, gradient[0].cols());
  for (int axis = 0; axis < 2; ++axis) {
    const auto derivative = basis.derivative(axis).rightCols(varying);
    stiffness += axis_weights[axis] * inner(derivative, derivative);
    load += axis_weights[axis] * inner(derivative, gradient[axis]);
  }
  Matrix projector = Matrix::Zero(basis.size(), load.cols());
  projector.bottomRows(varying) = solve(stiffness, load);
  return projector;
}

}  // namespace

LocalSpace::LocalSpace(const Space& space, int element)
    : layout(space.skeleton.layout(*space.mesh, element)) {
  const Mesh& mesh = *space.mesh;
  const Element& cell = mesh.elements[element];
  const OrthonormalBasis& basis = space.shapes.basis(element);
  const int order = basis.degree();
  const int lower = basis.count(order - 1);
  const int moments = basis.count(order - 2);

  std::vector<EdgeNodes> nodes;
  nodes.reserve(cell.sides.size());
  for (const Side side : cell.sides) {
    nodes.push_back(edge_nodes(mesh, side, basis));
  }
  Matrix own = private_table(mesh, cell, nodes, basis);
  auto n = std::ssize(layout.shared) + moments;
  if (space.method.eliminate_lazy) {
    // With own = QR, the unknowns Qᵀv span all that is not lazy, and their table is R.
    const Stopwatch watch;
    if (own.rows() > own.cols()) {
      own = triangular_factor(std::move(own));
    }
    elimination_seconds = watch.seconds();
    n += own.rows();
  }

  Tables tables(n, 2 * lower, basis.size());
  add_shared_rows(space, element, layout, nodes, tables);
  tables.set_scaled(n - moments - own.rows(), own, true);
  tables.values.bottomLeftCorner(moments, moments).setIdentity();
  interpolation = std::move(tables.values);

  // (∂v/∂x_a, q) = ∮ v q ν_a − (v, ∂q/∂x_a)
  for (int axis = 0; axis < 2; ++axis) {
    gradient[axis] = tables.moments.middleCols(axis * lower, lower).transpose();
    gradient[axis].rightCols(moments) =
        -basis.derivative(axis).topLeftCorner(moments, lower).transpose();
    outer_moments[axis] = tables.outer.middleCols(axis * lower, lower).transpose();
  }

  // The constant of Πv matches the mean of v: over the element, or at order 1 over its nodes.
  elliptic_projector = project_gradient(basis, gradient, mesh.grid.axis_weights());
  if (moments > 0) {
    elliptic_projector(0, n - moments) = 1;
  } else {
    const Vector one = interpolation.col(0);
    const Matrix mean =
        one.cwiseProduct(tables.weights).transpose() / one.cwiseAbs2().dot(tables.weights);
    elliptic_projector.row(0) = mean - product(product(mean, interpolation), elliptic_projector);
  }

  // Enhancement: the moments of degree k − 1 and k are those of Πv.
  l2_projector = elliptic_projector;
  l2_projector.topRows(moments).setZero();
  l2_projector.topRightCorner(moments, moments).setIdentity();

  const double stiffening = space.guards[element].stiffening;
  stabilisation_weights = (tables.weights + (stiffening - 1) * tables.outer_weights) / cell.size;
  stabilisation_weights.tail(moments).setConstant(1.0 / cell.area());
  stabilisation_weights *= space.method.beta * order * order;
}

}  // namespace pixvem::plane
