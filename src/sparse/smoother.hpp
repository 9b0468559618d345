#pragma once

#include <vector>

#include "sparse/operator.hpp"

namespace pixvem {

/// Block Gauss–Seidel, whose result does not depend on the number of threads.
///
/// The nodes are cut into layers that touch only the layers next to them. So all even layers can be
/// swept at once, and then all odd ones. Nodes whose rows are spread over two ranks take a damped
/// Jacobi step instead.
class Smoother {
 public:
  /// `of` must outlive this.
  explicit Smoother(const Operator& of);

  /// One step on A x = b, and its adjoint. Vectors have room for the ghosts.
  void forward(const Vector& b, Vector& x, Vector& scratch) const;
  void backward(const Vector& b, Vector& x, Vector& scratch) const;

 private:
  void sweep(int parity, bool reverse, const Vector& b, Vector& x) const;
  void relax_shared(const Vector& b, Vector& x, Vector& scratch) const;

  const Operator& operator_;
  Matrix inverses_;
  std::vector<std::vector<int>> layers_;
  std::vector<int> shared_;  // the exported nodes and the ghosts
};

}  // namespace pixvem
