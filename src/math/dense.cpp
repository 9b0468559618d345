#include "math/dense.hpp"

#include <algorithm>
#include <limits>

#include <Eigen/Eigenvalues>
#include <Eigen/QR>

#include "math/cholesky.hpp"
#include "math/lu.hpp"
#include "math/multiply.hpp"

namespace pixvem {

Matrix zeros(Eigen::Index rows, Eigen::Index columns) {
  Matrix result(rows, columns);
  std::fill_n(result.data(), result.size(), 0.0);
  return result;
}

Matrix product(const MatrixView& a, const MatrixView& b) {
  Matrix result(a.rows(), b.cols());
  multiply(a, b, result);
  return result;
}

Matrix outer(const MatrixView& a, const MatrixView& b) {
  Matrix result(a.rows(), b.rows());
  multiply(a, b.transpose(), result);
  return result;
}

Matrix inner(const MatrixView& a, const MatrixView& b) {
  Matrix result(a.cols(), b.cols());
  multiply(a.transpose(), b, result);
  return result;
}

Matrix inner(const MatrixView& a, const Eigen::Ref<const Vector>& weights, const MatrixView& b) {
  if (b.cols() <= 2) {
    return inner(a, scale_rows(weights, b));
  }
  if (a.cols() <= 2) {
    return inner(scale_rows(weights, a), b);
  }
  Matrix result(a.cols(), b.cols());
  multiply(a.transpose(), weights.data(), b, result);
  return result;
}

Matrix scale_rows(const Eigen::Ref<const Vector>& weights, const MatrixView& a) {
  Matrix result(a.rows(), a.cols());
  multiply_rows(weights, a, result);
  return result;
}

Matrix solve(const MatrixView& a, const MatrixView& b) {
  return Lu(a).solve(b);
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
  const Cholesky cholesky(b, 0);
  if (!cholesky.is_definite()) {
    return std::numeric_limits<double>::infinity();
  }
  Matrix reduced = a;
  cholesky.divide_by_upper(reduced);
  reduced.transposeInPlace();
  cholesky.divide_by_upper(reduced);
  return Eigen::SelfAdjointEigenSolver<Matrix>(MatrixView(reduced), Eigen::EigenvaluesOnly)
      .eigenvalues()
      .maxCoeff();
}

bool is_positive_definite(const MatrixView& a) {
  return Cholesky(a + a.transpose(), 0).is_definite();
}

}  // namespace pixvem
