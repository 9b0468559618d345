#include "algebra/cholesky.hpp"

#include <cmath>

#include "base/vectorised.hpp"

namespace pixvem {
namespace {

/// target −= Σ_k factors[k factor_step] columns[k], for `count` columns that lie `step` apart.
inline void subtract_columns(double* target, std::int64_t rows, const double* columns,
                             std::int64_t step, const double* factors, std::int64_t factor_step,
                             std::int64_t count) {
  std::int64_t k = 0;
  for (; k + 4 <= count; k += 4) {
    const double* c = columns + k * step;
    const double* f = factors + k * factor_step;
    const double f0 = f[0];
    const double f1 = f[factor_step];
    const double f2 = f[2 * factor_step];
    const double f3 = f[3 * factor_step];
#pragma omp simd
    for (std::int64_t i = 0; i < rows; ++i) {
      target[i] -= (f0 * c[i] + f1 * c[step + i]) + (f2 * c[2 * step + i] + f3 * c[3 * step + i]);
    }
  }
  for (; k < count; ++k) {
    const double factor = factors[k * factor_step];
#pragma omp simd
    for (std::int64_t i = 0; i < rows; ++i) {
      target[i] -= factor * columns[k * step + i];
    }
  }
}

inline void scale_column(double* column, std::int64_t rows, double factor) {
#pragma omp simd
  for (std::int64_t i = 0; i < rows; ++i) {
    column[i] *= factor;
  }
}

PIXVEM_VECTORISED void factorise(double* l, std::int64_t n, double shift) {
  for (std::int64_t j = 0; j < n; ++j) {
    double* column = l + j * n + j;
    const double diagonal = column[0];
    subtract_columns(column, n - j, l + j, n, l + j, n, j);
    column[0] += shift * diagonal;
    if (!(column[0] > shift * diagonal / 2)) {  // the column is rounding alone: drop it
      scale_column(column, n - j, 0);
      column[0] = diagonal > 0 ? diagonal : 1;
    }
    scale_column(column, n - j, 1 / std::sqrt(column[0]));
  }
}

PIXVEM_VECTORISED void substitute(const double* l, std::int64_t n, bool backward, double* b,
                                  std::int64_t rows, std::int64_t step) {
  for (std::int64_t turn = 0; turn < n; ++turn) {
    const std::int64_t j = backward ? n - 1 - turn : turn;
    double* column = b + j * step;
    if (backward) {
      subtract_columns(column, rows, column + step, step, l + j * n + j + 1, 1, turn);
    } else {
      subtract_columns(column, rows, b, step, l + j, n, turn);
    }
    scale_column(column, rows, 1 / l[j * n + j]);
  }
}

}  // namespace

Cholesky::Cholesky(const MatrixView& a, double shift) : lower_(a.triangularView<Eigen::Lower>()) {
  factorise(lower_.data(), lower_.rows(), shift);
}

void Cholesky::divide_by_upper(Eigen::Ref<Matrix> b) const {
  substitute(lower_.data(), lower_.rows(), false, b.data(), b.rows(), b.outerStride());
}

void Cholesky::divide_by_lower(Eigen::Ref<Matrix> b) const {
  substitute(lower_.data(), lower_.rows(), true, b.data(), b.rows(), b.outerStride());
}

Matrix Cholesky::solve(const MatrixView& b) const {
  Matrix x = b.transpose();
  divide_by_upper(x);
  divide_by_lower(x);
  return x.transpose();
}

}  // namespace pixvem
