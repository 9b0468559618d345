#include "algebra/dense.hpp"

#include <limits>

#include <Eigen/Cholesky>
#include <Eigen/Eigenvalues>
#include <Eigen/LU>
#include <Eigen/QR>

namespace pixvem {

Matrix product(const MatrixView& a, const MatrixView& b) {
  return a * b;
}

Matrix inner(const MatrixView& a, const MatrixView& b) {
  return a.transpose() * b;
}

Matrix inner(const MatrixView& a, const Eigen::Ref<const Vector>& weights, const MatrixView& b) {
  return a.cols() <= b.cols() ? inner(scale_rows(weights, a), b) : inner(a, scale_rows(weights, b));
}

Matrix scale_rows(const Eigen::Ref<const Vector>& weights, const MatrixView& a) {
  return weights.asDiagonal() * a;
}

Matrix solve(const MatrixView& a, const MatrixView& b) {
  return Eigen::PartialPivLU<Matrix>(a).solve(b);
}

Matrix triangular_factor(Matrix a) {
  const Eigen::HouseholderQR<Eigen::Ref<Matrix>> in_place(a);
  return a.topRows(a.cols()).triangularView<Eigen::Upper>();
}

Matrix orthonormal_range(const MatrixView& a, double tolerance) {
  Eigen::ColPivHouseholderQR<Matrix> qr(a);
  qr.setThreshold(tolerance);
  Matrix range = Matrix::Identity(a.rows(), qr.rank());
  range.applyOnTheLeft(qr.householderQ());
  return range;
}

Spectrum symmetric_spectrum(const MatrixView& a) {
  const Eigen::SelfAdjointEigenSolver<Matrix> solver(a);
  return {solver.eigenvalues(), solver.eigenvectors()};
}

double largest_eigenvalue(const MatrixView& a, const MatrixView& b) {
  const Eigen::LLT<Matrix> cholesky(b);
  if (cholesky.info() != Eigen::Success) {
    return std::numeric_limits<double>::infinity();
  }
  const Matrix half = cholesky.matrixL().solve(Matrix(a)).transpose();
  const Matrix reduced = cholesky.matrixL().solve(half);
  return Eigen::SelfAdjointEigenSolver<Matrix>(MatrixView(reduced), Eigen::EigenvaluesOnly)
      .eigenvalues()
      .maxCoeff();
}

bool is_positive_definite(const MatrixView& a) {
  const Matrix symmetric = a + a.transpose();
  return Eigen::LLT<Matrix>(MatrixView(symmetric)).info() == Eigen::Success;
}

}  // namespace pixvem
