#pragma once

#include "linear/operator.hpp"

namespace pixvem {

/// Block Gauss–Seidel in the matrix's SweepOrder. Nodes whose rows are spread over two ranks take a
/// damped Jacobi step instead.
class Smoother {
 public:
  /// `of` must outlive this.
  explicit Smoother(const Operator& of);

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
