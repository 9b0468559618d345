#pragma once

#include <vector>

#include "math/dense.hpp"

namespace pixvem {

/// P a = L U, with partial pivoting. A singular matrix gives results that are not finite.
class Lu {
 public:
  Lu() = default;
  explicit Lu(Matrix a);

  /// b a⁻¹, in place.
  void divide(MatrixRef b) const;

  /// a⁻¹ b
  Matrix solve(const MatrixView& b) const;

 private:
  void factorise_panel(Eigen::Index first, Eigen::Index count);

  Matrix factors_;
  std::vector<Eigen::Index> pivots_;  // step k swaps row k with this one
};

}  // namespace pixvem
