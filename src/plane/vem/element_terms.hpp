#pragma once

#include "plane/mesh/conditions.hpp"
#include "plane/vem/local_space.hpp"

namespace pixvem::plane {

/// The weak form of one element while it is being summed, in pixel coordinates.
///
/// Unknown j of component i has the index c j + i, of n in all. A test operator maps v to some rows
/// and has n columns. A trial operator acts on (u, 1) and has n + 1, so data enter with their term.
/// A gradient or a flux is a polynomial of P_{k−1} for each component i and axis a, stored at
/// the rows of slot(i, a). With G the projected gradient, the form is
///
///     (σ(u), T v) − (J u, C G v) + (w(u), Πv) + r(u, v),     σ(u) = Π⁰_{k−1} C G u.
///
/// So a boundary term in σ(u) adds to T, and its adjoint to J. Since σ(u) is a polynomial, the form
/// sees v on the boundary through its moments alone, and lazy unknowns stay lazy.
struct ElementTerms {
  ElementTerms(const Space& space, const Equation& equation, int element);

  /// Adds an operator on scalar unknowns as one on component i.
  void add_on_component(MatrixRef sum, const MatrixView& scalar, int i, double factor = 1) const;
  /// The trial operator u ↦ of_projection Πu_i − data.
  Matrix trial(const MatrixView& of_projection, int i, const Vector& data) const;

  auto slot(Matrix& gradient, int i, int axis) const {
    return gradient.middleRows((2 * i + axis) * lower, lower);
  }
  auto slot(const Matrix& gradient, int i, int axis) const {
    return gradient.middleRows((2 * i + axis) * lower, lower);
  }
  auto against_projection(int i) {
    return on_projection.middleRows(i * basis.size(), basis.size());
  }
  Points physical(const Points& relative) const {
    return mesh.grid.physical_points(cell.absolute(relative));
  }

  const Space& space;
  const Equation& equation;
  const Mesh& mesh;
  int element;
  const Element& cell;
  const Material& material;
  const OrthonormalBasis& basis;
  LocalSpace local;
  int components;             ///< c
  int lower;                  ///< dim P_{k−1}
  int size;                   ///< n
  double scale = 0;           ///< the size of C, for penalties and the stabilisation
  bool has_pressure = false;  ///< whether the law has a λ, which alone needs `trace_gap`

  Matrix test_gradient;   ///< T
  Matrix lift;            ///< J of Dirichlet conditions
  Matrix interface_lift;  ///< J of interfaces
  Matrix trace_gap;  ///< the trial operator u ↦ ∮ (u − Πu) q ν, on the boundary and interfaces
  Matrix on_projection;  ///< w
  Matrix residual;       ///< r, n × (n + 1)

  /// Row c b + i of flux_of_sigma σ(u) + flux_of_u (u, 1) is ∫ (σ n)_i on the boundary entry b.
  Matrix flux_of_sigma;
  Matrix flux_of_u;
  /// For each component, ∫ source on the gap.
  Vector gap_source;
  /// ∫ |data| of the flux conditions: what an imbalance is compared with.
  double load_size = 0;
};

/// Adds the terms of the boundary or interface edge `cell.sides[side]`.
void add_edge_terms(ElementTerms& terms, int side);

}  // namespace pixvem::plane
