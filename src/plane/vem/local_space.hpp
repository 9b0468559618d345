#pragma once

#include <array>

#include "plane/vem/space.hpp"

namespace pixvem::plane {

/// The enhanced virtual element space of one element, through what can be computed of it. Its n
/// unknowns are the shared ones of `layout`, those on its own stretch of boundary, and its moments
/// against P_{k−2}. Polynomials are vectors of coefficients: N for P_k, N' for P_{k−1}.
///
/// The lazy unknowns of all boundary and interface edges are eliminated at once, by one QR
/// factorisation of a table with active_bound(k) columns. So n does not grow with the number of
/// boundary edges, and the work grows linearly.
struct LocalSpace {
  LocalSpace(const Space& space, int element);

  int size() const { return static_cast<int>(interpolation.rows()); }

  Layout layout;
  Matrix interpolation;                 ///< n × N: the unknowns of a polynomial
  std::array<Matrix, 2> gradient;       ///< N' × n: Π⁰_{k−1} ∂v/∂x_a
  std::array<Matrix, 2> outer_moments;  ///< N' × n: ∫ v q ν_a on boundary and interface edges
  Matrix elliptic_projector;            ///< N × n: Π, with (∇Πv, ∇q) = (∇v, ∇q)
  Matrix l2_projector;                  ///< N × n: Π⁰_k
  /// The stabilisation is Σ weights_i (v − Πv)_i².
  Vector stabilisation_weights;
  double elimination_seconds = 0;
};

}  // namespace pixvem::plane
