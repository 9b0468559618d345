#include "math/lu.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include "base/vectorised.hpp"
#include "math/multiply.hpp"
#include "math/triangular.hpp"

namespace pixvem {

/// In Crout's order: each panel of L and of U is brought up to date by one deep product.
Lu::Lu(Matrix a) : factors_(std::move(a)), pivots_(factors_.rows()) {
  const Eigen::Index n = factors_.rows();
  const Eigen::Index panel = n > 200 ? 16 : 8;
  Matrix& f = factors_;
  for (Eigen::Index k = 0; k < n; k += panel) {
    const Eigen::Index count = std::min(panel, n - k);
    const Eigen::Index rest = n - k - count;
    add_product(f.block(k, k, n - k, count), f.block(k, 0, n - k, k), f.block(0, k, k, count), -1);
    factorise_panel(k, count);
    auto rows = f.block(k, k + count, count, rest);
    add_product(rows, f.block(k, 0, count, k), f.block(0, k + count, k, rest), -1);
    Matrix transposed = rows.transpose();
    divide_by_upper(f.block(k, k, count, count).transpose(), transposed, Diagonal::ones);
    rows = transposed.transpose();
  }
}

void Lu::factorise_panel(Eigen::Index first, Eigen::Index count) {
  const Eigen::Index n = factors_.rows();
  double* entries = factors_.data();
  vectorised([&](auto /*width*/) {
    for (Eigen::Index k = first; k < first + count; ++k) {
      double* column = entries + k * n;
      const auto by_size = [](double a, double b) { return std::abs(a) < std::abs(b); };
      pivots_[k] = std::max_element(column + k, column + n, by_size) - column;
      for (Eigen::Index j = 0; j < n && pivots_[k] != k; ++j) {
        std::swap(entries[j * n + k], entries[j * n + pivots_[k]]);
      }
      const double inverse = 1 / column[k];
#pragma omp simd
      for (Eigen::Index i = k + 1; i < n; ++i) {
        column[i] *= inverse;
      }
      for (double* later = column + n; later < entries + (first + count) * n; later += n) {
        const double factor = later[k];
#pragma omp simd
        for (Eigen::Index i = k + 1; i < n; ++i) {
          later[i] -= factor * column[i];
        }
      }
    }
  });
}

void Lu::divide(MatrixRef b) const {
  divide_by_upper(factors_, b);
  divide_by_lower(factors_, b, Diagonal::ones);
  for (Eigen::Index k = b.cols() - 1; k >= 0; --k) {
    if (pivots_[k] != k) {
      b.col(k).swap(b.col(pivots_[k]));
    }
  }
}

Matrix Lu::solve(const MatrixView& b) const {
  Matrix x = b.transpose();
  for (Eigen::Index k = 0; k < x.cols(); ++k) {
    if (pivots_[k] != k) {
      x.col(k).swap(x.col(pivots_[k]));
    }
  }
  divide_by_upper(factors_.transpose(), x, Diagonal::ones);
  divide_by_lower(factors_.transpose(), x);
  return x.transpose();
}

}  // namespace pixvem
