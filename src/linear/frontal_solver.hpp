#pragma once

#include <functional>
#include <optional>
#include <span>
#include <vector>

#include "linear/dissection.hpp"
#include "linear/front.hpp"

namespace pixvem {

/// The LU factorisation of a sum of element matrices, by nested dissection. Each part of the mesh
/// sums its halves into a dense *front*, and eliminates the unknowns that no other part has. The
/// parts of a generation run on all threads, and the sparse matrix is never formed.
///
/// It pivots within a front only. That is stable for a coercive form.
class FrontalSolver {
 public:
  using ElementMatrix = std::function<const Matrix&(int element)>;

  /// The elements and their matrices must outlive this.
  FrontalSolver(std::int64_t size, std::span<const Unknowns> elements, ElementMatrix matrix,
                const Dissection& dissection);

  /// Nothing unless the result satisfies the equations to rounding.
  std::optional<Vector> solve(const Vector& load) const;

 private:
  Vector substitute(Vector load) const;
  Vector residual(const Vector& x, Vector load) const;

  std::span<const Unknowns> elements_;
  ElementMatrix matrix_;
  std::vector<int> generations_;
  std::vector<Front> fronts_;
  double largest_entry_ = 0;
};

}  // namespace pixvem
