#pragma once

#include <algorithm>

#include "plane/mesh/trace_boundary.hpp"

namespace pixvem {

inline constexpr int max_order = 10;

/// Nitsche's penalty γ for a regular element of order k.
constexpr double default_gamma(int order) {
  return std::max(20, 10 * order * order);
}

/// Where the weight of Nitsche's penalty comes from.
enum class Penalty {
  gamma,    ///< γ / H
  inverse,  ///< the constant of the element's own inverse inequality, times inverse_margin
  free      ///< no penalty: the adjoint term changes sign instead
};

/// Nitsche's form is coercive once the penalty exceeds the inverse inequality's constant. With four
/// times as much, half of the energy is left. The extrapolation takes more of it the farther it
/// reaches in the element's size, so the margin grows to twelve on single pixels.
constexpr double inverse_margin(int block_size) {
  return 4 + 8.0 / block_size;
}

/// The discretisation, apart from the mesh.
struct Method {
  int order = 4;
  Correction correction = Correction::sbm;
  Penalty penalty = Penalty::gamma;
  double gamma = default_gamma(4);
  double beta = 1;  ///< scales the stabilisation
  bool eliminate_lazy = true;
  bool fallback = true;  ///< guard the elements on which the correction would be unstable
};

}  // namespace pixvem
