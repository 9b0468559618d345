// An equation's boundary conditions on the edges of a mesh.
#pragma once

#include "model/equation.hpp"
#include "plane/mesh/boundary_curve.hpp"

namespace pixvem::plane {

/// Which conditions hold on a boundary or interface edge. In elasticity both can.
struct EdgeRole {
  bool dirichlet;
  bool flux;
};

inline EdgeRole edge_role(const Equation& equation, const MacroEdge& edge) {
  EdgeRole role{false, false};
  for (int i = 0; i < equation.components(); ++i) {
    (equation.condition(edge.tag.condition, i).is_dirichlet ? role.dirichlet : role.flux) = true;
  }
  return role;
}

/// Nitsche's form is coercive once the penalty exceeds the inverse inequality's constant. With four
/// times as much, half of the energy is left. The extrapolation takes more of it the farther it
/// reaches in the element's size, so the margin grows to twelve on single pixels.
constexpr double inverse_margin(int block_size) {
  return 4 + 8.0 / block_size;
}

/// ds on the staircase, times the Laplacian's coefficient along its normal.
inline Vector penalty_weights(const Grid& grid, const BoundaryCurve& curve) {
  const Point axis_weights = grid.axis_weights();
  return axis_weights.x() * curve.staircase_normal.col(0).cwiseAbs() +
         axis_weights.y() * curve.staircase_normal.col(1).cwiseAbs();
}

/// A datum at a curve's nodes, which lie at `points` in pixel coordinates.
inline Vector boundary_data(const Field& field, const Grid& grid, const BoundaryCurve& curve,
                            const Points& points) {
  return field(grid.physical_points(points + curve.data_offset),
               grid.physical_normals(curve.true_normal).rowwise().normalized());
}

}  // namespace pixvem::plane
