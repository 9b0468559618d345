#pragma once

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
  Matrix factors_;
  Eigen::PermutationMatrix<Eigen::Dynamic> order_;  // P
};

}  // namespace pixvem
