#pragma once

#include <utility>

#include "linear/sparse_lu.hpp"

namespace pixvem {

/// The residual of A x = load, relative to the terms that it is the sum of. NaN unless x is finite.
double backward_error(const Vector& residual, double largest_entry, const Vector& x,
                      const Vector& load);
inline constexpr double max_backward_error = 1e-9;

/// Up to this many unknowns, a factorisation is quick in 3D too.
inline constexpr std::int64_t max_direct_unknowns = 6000;

/// Throws a MemoryRefusal unless a step of a factorisation can take that many more bytes.
void require_room_to_factorise(std::int64_t unknowns, double bytes);

/// Solves with any matrix that has a symmetric pattern: by fronts, or if a trial shows that those
/// are unstable, with pivots from anywhere.
class DirectSolver {
 public:
  /// Throws an InputError if the matrix is singular, and a MemoryRefusal if the factors do not fit.
  explicit DirectSolver(SparseMatrix matrix);

  /// Throws a SolveError unless the result satisfies the equations to rounding.
  Vector solve(const Vector& load) const;

  /// The ratio of the extreme singular values, by power iterations. It errs on the low side.
  double condition_number() const;

 private:
  /// With a step of iterative refinement, and its backward error.
  std::pair<Vector, double> try_to_solve(const Vector& load) const;

  SparseMatrix matrix_;
  Substitution substitute_;
};

}  // namespace pixvem
