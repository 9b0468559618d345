#pragma once

#include <memory>
#include <span>

#include "solver/sparse_matrix.hpp"

namespace pixvem {

/// A sparse LU factorisation, by UMFPACK. The boundary correction makes our matrices unsymmetric,
/// though their pattern is symmetric.
class DirectSolver {
 public:
  /// Throws an InputError if the matrix is singular, and a SolveError if memory runs out.
  /// The unknowns are eliminated in the given `order`, or else by minimum degree.
  explicit DirectSolver(SparseMatrix matrix, std::span<const std::int64_t> order = {});

  /// Throws a SolveError unless the result satisfies the equations to rounding.
  Vector solve(const Vector& load) const;

  /// The ratio of the extreme singular values, by power iterations. It errs on the low side.
  double condition_number() const;

 private:
  Vector substitute(int system, const Vector& load) const;

  SparseMatrix matrix_;
  std::shared_ptr<void> factors_;
};

}  // namespace pixvem
