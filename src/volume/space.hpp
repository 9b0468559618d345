#pragma once

#include <algorithm>

namespace pixvem::volume {

inline constexpr int max_order = 6;

/// The nonconforming space of order k: polynomials of degree k + 1 on elements and of degree k − 1
/// on faces, tied together by a penalty.
struct Space {
  int order = 2;
  int element_degree = 3;
  /// The penalty is τ / H times the modulus.
  double tau = 1;
  /// On interfaces and Dirichlet walls it is at least this times the modulus, per unit length.
  double least_wall_penalty = 0;

  /// Along each direction in a cut cell: enough for the square of a gradient, and on an exact shape
  /// for that of the polynomial.
  int gauss_points(bool is_exact) const { return element_degree + (is_exact ? 1 : 0); }

  /// A face of a solid needs linear functions, or its elements could turn against each other.
  int face_degree(int components) const { return std::max(order - 1, components > 1 ? 1 : 0); }
};

}  // namespace pixvem::volume
