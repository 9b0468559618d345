// Two LU factorisations of a sparse matrix with a symmetric pattern.
#pragma once

#include <functional>

#include "linear/sparse_matrix.hpp"

namespace pixvem {

/// From a load to the solution. It is not finite, or wrong, if the matrix is singular.
using Substitution = std::function<Vector(const Vector& load)>;

/// By fronts, in an order of least degree. Throws a MemoryRefusal if they do not fit.
Substitution factorise_by_fronts(const SparseMatrix& matrix);

/// With pivots from anywhere in a column, by Eigen's SparseLU, which is several times slower. It is
/// empty if a pivot is zero.
Substitution factorise_with_pivots(const SparseMatrix& matrix);

}  // namespace pixvem
