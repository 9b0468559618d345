#include "algebra/dense.hpp"

#include <algorithm>
#include <limits>

#include <Eigen/Cholesky>
#include <Eigen/Eigenvalues>
#include <Eigen/LU>
#include <Eigen/QR>

#include "algebra/multiply.hpp"

namespace pixvem {
namespace {

/// With this many entries in both factors, the BLAS gains more from blocking than it spends on it.
constexpr Eigen::Index large_factor = 100'000;

/// aᵀ diag(weights) b. The sum runs over batches of rows, whose transposes stay in the cache.
Matrix inner_by_transposing(const MatrixView& a, const Eigen::Ref<const Vector>& weights,
                            const MatrixView& b) {
  constexpr Eigen::Index batch_size = 256;
  AlignedMatrix storage(a.cols(), std::min(batch_size, a.rows()));
  auto transposed = storage.view();
  Matrix sum(a.cols(), b.cols());
  Eigen::Index first = 0;
  do {
    const Eigen::Index rows = std::min(batch_size, a.rows() - first);
    transposed.leftCols(rows) =
        a.middleRows(first, rows).transpose() * weights.segment(first, rows).asDiagonal();
    if (first == 0) {
      multiply(transposed.leftCols(rows), b.topRows(rows), sum);
    } else {
      sum += product(transposed.leftCols(rows), b.middleRows(first, rows));
    }
    first += rows;
  } while (first < a.rows());
  return sum;
}

}  // namespace

Matrix product(const MatrixView& a, const MatrixView& b) {
  if (std::min(a.size(), b.size()) > large_factor) {
    return a * b;
  }
  Matrix result(a.rows(), b.cols());
  multiply(a, b, result);
  return result;
}

Matrix inner(const MatrixView& a, const MatrixView& b) {
  if (std::min(a.cols(), b.cols()) <= 2) {
    return a.transpose().lazyProduct(b);
  }
  return inner_by_transposing(a, Vector::Ones(a.rows()), b);
}

Matrix inner(const MatrixView& a, const Eigen::Ref<const Vector>& weights, const MatrixView& b) {
  if (b.cols() <= 2) {
    return inner(a, scale_rows(weights, b));
  }
  if (a.cols() <= 2) {
    return inner(scale_rows(weights, a), b);
  }
  return inner_by_transposing(a, weights, b);
}

Matrix scale_rows(const Eigen::Ref<const Vector>& weights, const MatrixView& a) {
  Matrix result(a.rows(), a.cols());
  multiply_rows(weights, a, result);
  return result;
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
