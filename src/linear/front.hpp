#pragma once

#include <functional>
#include <vector>

#include "linear/sparse_matrix.hpp"
#include "math/lu.hpp"

namespace pixvem {

/// A step of a sparse LU factorisation: a dense matrix [A B; C D], whose inner unknowns come first
/// and are eliminated. It pivots among those alone, which is stable for a coercive form.
struct Front {
  struct Term {
    const Unknowns& unknowns;
    const Matrix& matrix;
  };

  /// Of the sum of some terms.
  static Front eliminate(const std::vector<Term>& terms,
                         const std::function<bool(std::int64_t)>& is_inner);

  /// Moves the inner load to the outer unknowns.
  void pass_on(Vector& load) const { load(outer) -= product(below, load(inner)); }
  /// Turns the inner load into the solution, once the outer entries hold theirs.
  void solve_inner(Vector& x) const {
    x(inner) = pivots.solve(x(inner) - product(right, x(outer)));
  }

  Unknowns inner;
  Unknowns outer;
  Lu pivots;          ///< A
  Matrix right;       ///< B
  Matrix below;       ///< C A⁻¹
  Matrix complement;  ///< D − C A⁻¹ B, until the next front has taken it in
};

}  // namespace pixvem
