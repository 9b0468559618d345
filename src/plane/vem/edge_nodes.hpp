#pragma once

#include "math/orthonormal_basis.hpp"
#include "plane/mesh/mesh.hpp"

namespace pixvem::plane {

/// The Gauss–Lobatto nodes of a macro edge, both ends included, as one of its elements sees them.
/// The values there are the conforming space's unknowns. With N' = dim P_{k−1} and N = dim P_k:
struct EdgeNodes {
  /// The diagonal of the stabilisation, up to a factor.
  Vector weights;
  /// nodes × 2N': ∫ φ q ν_x, then ∫ φ q ν_y, for each nodal function φ and each q of P_{k−1}.
  Matrix moments;
  /// nodes × N: the basis at the nodes.
  Matrix values;

  /// [moments / √weight, √weight values]: the same two tables for unknowns scaled by √weight, in
  /// which the stabilisation is the plain dot product. A vector of unknowns that is orthogonal to
  /// all these columns is lazy. Only the stabilisation sees it, so it is zero in the solution.
  Matrix scaled_table() const;
  /// The same, without the two ends.
  Matrix scaled_interior_table() const;
};

EdgeNodes edge_nodes(const Mesh& mesh, Side side, const OrthonormalBasis& basis);

/// The nodes of a macro edge other than its ends.
inline int interior_node_count(const MacroEdge& edge, int order) {
  return (static_cast<int>(edge.corners.size()) - 1) * order - 1;
}

/// The columns of EdgeNodes::scaled_table, and so the most unknowns that are not lazy.
constexpr int active_bound(int order) {
  return 2 * polynomial_count(2, order - 1) + polynomial_count(2, order);
}

}  // namespace pixvem::plane
