#pragma once

#include <functional>

#include "model/method.hpp"

namespace pixvem::volume {

/// The nonconforming space: polynomials on elements and on faces, tied together by a penalty. It
/// has the order k if they have at least the degrees k and k − 1.
struct Space {
  int element_degree = default_order(3) + 1;
  int face_degree = default_order(3) - 1;
  /// The penalty is τ / H times the modulus.
  double tau = 1;
  /// On interfaces and Dirichlet walls it is at least this times the modulus, per unit length.
  double least_wall_penalty = 0;
  /// The error of an energy, as a multiple of the part that the penalty holds.
  double error_per_penalty = 1;

  /// Along each direction in a cut cell: enough for the square of a gradient, and on an exact shape
  /// for that of the polynomial.
  int gauss_points(bool is_exact) const { return element_degree + (is_exact ? 1 : 0); }
};

/// The space of a block, from its size in cells. All have the same degree on faces.
using Spaces = std::function<Space(double size)>;

}  // namespace pixvem::volume
