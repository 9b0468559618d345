#pragma once

#include <functional>
#include <vector>

#include "model/method.hpp"
#include "plane/mesh/boundary_curve.hpp"
#include "plane/mesh/conditions.hpp"
#include "plane/mesh/mesh.hpp"
#include "plane/vem/shapes.hpp"

namespace pixvem::plane {

/// What keeps the boundary terms of one element stable.
struct Guard {
  /// The least C with ‖p‖² on the element's boundary and interfaces <= C ‖p‖² on the element, for
  /// p in P_{k−1}. It is about k² / H on a regular element, and k² / width on a thin one. Unless
  /// the penalty is made of it, a regular element gets a bound, which is cheaper.
  double trace_constant = 0;
  /// Scales the penalty and the stabilisation on the boundary.
  double stiffening = 1;
  /// Dirichlet conditions are imposed on Γ itself, and the gap is integrated over as for a flux
  /// condition. That is as accurate as extrapolating, and coercive on any true cell.
  bool integrates_gap = false;
  /// The correction reaches only part of the way to Γ. The boundary is locally of first order.
  bool shortened = false;
  /// The trace constant of the true interfaces alone.
  double interface_constant = 0;
};

/// Tests each boundary element for coercivity and takes the first remedy that restores it: a
/// stiffer penalty, integrating over the gap, then ever shorter shifts, which changes `curves`. The
/// outcome depends on geometry, order and correction alone. Without `method.fallback` it only
/// measures.
std::vector<Guard> guard_elements(const Mesh& mesh, const Shapes& shapes,
                                  std::vector<BoundaryCurve>& curves, const Method& method,
                                  const std::function<EdgeRole(const MacroEdge&)>& role);

/// A curve as one side of its edge sees it, in that element's relative coordinates.
BoundaryCurve local_curve(const Mesh& mesh, const std::vector<BoundaryCurve>& curves, Side side);

/// The polynomials q̂ that Nitsche's penalty tests with, given the basis at the curve's nodes.
Matrix penalty_test(const OrthonormalBasis& basis, const BoundaryCurve& curve,
                    const Matrix& on_staircase, Correction correction);

}  // namespace pixvem::plane
