#pragma once

#include <array>
#include <span>

#include "math/dense.hpp"
#include "math/quadrature.hpp"
#include "plane/mesh/mesh.hpp"

namespace pixvem::plane {

/// A boundary or interface macro edge and its piece of the true surface Γ, sampled at the
/// Gauss–Lobatto nodes of every pixel face. One row a node, in pixel coordinates.
///
/// The shift d is continuous along the whole staircase, so the segments x + t d(x), 0 <= t <= 1,
/// sweep out the signed gap between the staircase and Γ. The divergence theorem holds on it even
/// where segments cross, since what is covered twice is also taken away once.
struct BoundaryCurve {
  int face_nodes = 0;
  double orientation = 1;  ///< −1 if seen from the edge's second element
  Points staircase;
  Vector weights;           ///< ds on the staircase
  Points staircase_normal;  ///< ν ds
  Points shift;             ///< d
  Points surface_normal;    ///< n ds on x + d; it follows from the shift
  Points true_normal;       ///< the unit normal of Γ, for data
  Points ray;               ///< δσ, along which a Dirichlet condition is extrapolated
  Points data_offset;       ///< where data are read, relative to where they are imposed
  int lost_faces = 0;       ///< those near which no surface was found

  bool empty() const { return weights.size() == 0; }
  bool has_gap() const { return !shift.isZero(0); }
  Points surface() const { return staircase + shift; }

  /// Call after changing the shift.
  void update_surface_normal();

  /// Scales shift and ray by `factor`, blending to `end_factors` over the first and last face.
  void shorten(double factor, const std::array<double, 2>& end_factors);

  /// The curve moved by `offset`, with its normals times `sign`.
  BoundaryCurve seen_from(const Point& offset, double sign) const;

  /// Signed weights on the gap, with `depth` Gauss points across it.
  Quadrature gap(int depth) const;

  /// The straight side of the gap from the staircase's first (0) or last (1) vertex to Γ.
  struct Flank {
    Points points;
    Points normal;  ///< n ds, out of the gap
  };
  Flank flank(int end, int depth) const;
};

/// Extends a rule on an element's pixels to its true cell, given the curves of all macro edges.
Quadrature with_gaps(Quadrature rule, const Mesh& mesh, std::span<const BoundaryCurve> curves,
                     int element, int depth);

}  // namespace pixvem::plane
