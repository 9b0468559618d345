#pragma once

#include <utility>

#include "math/dense.hpp"

namespace pixvem {

/// a = L Lᵀ for a small positive semidefinite matrix. It reads the lower triangle.
///
/// The diagonal is raised by the share `shift`, and a pivot that rounding has spoilt is replaced.
/// So the factor always exists, and is accurate but for directions in which `a` is next to
/// singular.
class Cholesky {
 public:
  Cholesky() = default;
  explicit Cholesky(Matrix a, double shift = 1e-15) : Cholesky(std::move(a), shift, shift / 2) {}
  /// Pivots up to the share `least` of their diagonal entry count as spoilt.
  Cholesky(Matrix a, double shift, double least);

  const Matrix& lower() const { return lower_; }
  /// Whether no pivot was replaced.
  bool is_definite() const { return is_definite_; }

  /// b L⁻ᵀ and b L⁻¹, in place. They work on whole columns of b, which vectorises.
  void divide_by_upper(MatrixRef b) const;
  void divide_by_lower(MatrixRef b) const;

  /// a⁻¹ b
  Matrix solve(const MatrixView& b) const;

 private:
  Matrix lower_;
  bool is_definite_ = true;
};

}  // namespace pixvem
