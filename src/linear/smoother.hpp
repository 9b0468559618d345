#pragma once

#include "linear/operator.hpp"
#include "math/cholesky.hpp"

namespace pixvem {

/// Of a block or a whole level that aggregates have made. Those are often singular, as the affine
/// functions on three points are. To raise their diagonal would amplify rounding errors from level
/// to level, so a direction with no stiffness is held instead.
inline Cholesky coarse_factor(Matrix a) {
  constexpr double least_pivot = 1e-10;
  return {std::move(a), 0, least_pivot};
}

/// Block Gauss–Seidel in the matrix's SweepOrder. Nodes whose rows are spread over two ranks take a
/// damped Jacobi step instead.
class Smoother {
 public:
  /// `of` must outlive this.
  explicit Smoother(const Operator& of, bool is_coarse = false);

  /// One step on A x = b from x = 0, which also gives `excess` = A x − b at no further pass over
  /// the matrix. Vectors have room for the ghosts.
  void forward(const Vector& b, Vector& x, Vector& excess) const;
  /// The adjoint step, from the given x.
  void backward(const Vector& b, Vector& x, Vector& scratch) const;

 private:
  void relax_shared(const Vector& b, Vector& x, Vector& scratch) const;

  const Operator& operator_;
  Matrix inverses_;
};

}  // namespace pixvem
