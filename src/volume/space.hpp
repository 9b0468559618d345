#pragma once

#include <algorithm>

namespace pixvem::volume {

inline constexpr int max_order = 6;

/// The nonconforming space of order k: polynomials of degree k + 1 on elements, and of degree k − 1
/// on faces.
struct Space {
  int order = 2;
  double beta = 1;  ///< scales the stabilisation

  int element_degree() const { return order + 1; }
  /// A face of a solid needs linear functions, or its elements could turn against each other.
  int face_degree(int components) const { return std::max(order - 1, components > 1 ? 1 : 0); }
};

}  // namespace pixvem::volume
