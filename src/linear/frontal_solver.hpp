#pragma once

#include <functional>
#include <optional>
#include <span>
#include <vector>

#include "linear/dissection.hpp"
#include "linear/sparse_matrix.hpp"
#include "math/lu.hpp"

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
  /// Its matrix is [A B; C D], with the inner unknowns first.
  struct Front {
    Unknowns inner;
    Unknowns outer;
    Lu pivots;          ///< A
    Matrix right;       ///< B
    Matrix below;       ///< C A⁻¹
    Matrix complement;  ///< D − C A⁻¹ B, until the next front has taken it in
  };

  struct Term {
    const Unknowns& unknowns;
    const Matrix& matrix;
  };

  static Front eliminate(const std::vector<Term>& terms,
                         const std::function<bool(std::int64_t)>& is_inner);
  Vector substitute(Vector load) const;
  Vector residual(const Vector& x, Vector load) const;

  std::span<const Unknowns> elements_;
  ElementMatrix matrix_;
  std::vector<int> generations_;
  std::vector<Front> fronts_;
  double largest_entry_ = 0;
};

}  // namespace pixvem
