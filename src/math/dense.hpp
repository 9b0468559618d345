#pragma once

#include <Eigen/Core>

// Dense matrices. The factorisations are slow to compile, so they are instantiated once, here.

namespace pixvem {

using Matrix = Eigen::MatrixXd;
using Vector = Eigen::VectorXd;

/// One point or vector a row.
using Points = Matrix;

using MatrixView = Eigen::Ref<const Matrix>;
using MatrixRef = Eigen::Ref<Matrix>;

/// Several times as fast as Matrix::Zero, which has narrow registers.
Matrix zeros(Eigen::Index rows, Eigen::Index columns);

/// a b
Matrix product(const MatrixView& a, const MatrixView& b);

/// a bᵀ
Matrix outer(const MatrixView& a, const MatrixView& b);

/// aᵀ b
Matrix inner(const MatrixView& a, const MatrixView& b);

/// aᵀ diag(weights) b: with values at quadrature points in the rows, the matrix of integrals.
Matrix inner(const MatrixView& a, const Eigen::Ref<const Vector>& weights, const MatrixView& b);

/// diag(weights) a
Matrix scale_rows(const Eigen::Ref<const Vector>& weights, const MatrixView& a);

/// a⁻¹ b, by LU with partial pivoting.
Matrix solve(const MatrixView& a, const MatrixView& b);

/// R of the thin QR factorisation of a matrix with no fewer rows than columns.
Matrix triangular_factor(Matrix a);

/// Orthonormal columns that span those of `a`, but for directions smaller than `tolerance` times
/// the largest column.
Matrix orthonormal_range(const MatrixView& a, double tolerance);

/// Eigenvalues in rising order, and their vectors in the columns.
struct Spectrum {
  Vector values;
  Matrix vectors;
};
Spectrum symmetric_spectrum(const MatrixView& a);

/// The largest λ with a x = λ b x, for symmetric a and b; infinite if b is not positive definite.
double largest_eigenvalue(const MatrixView& a, const MatrixView& b);

/// Whether xᵀ a x > 0 for all x ≠ 0. `a` need not be symmetric.
bool is_positive_definite(const MatrixView& a);

}  // namespace pixvem
