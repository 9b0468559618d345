#include "math/cholesky.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <utility>

#include "math/tile.hpp"
#include "math/triangular.hpp"

namespace pixvem {
namespace {

/// Factorises the `Count` columns from j on, given those before. False if it replaces a pivot.
template <int Width, int Count>
bool factorise_panel(double* l, Eigen::Index n, Eigen::Index j, double shift, double least) {
  double* corner = l + j * n + j;
  const Strided earlier(l + j, j, Count, n, 1);
  Tile known(Strip<std::min(Width, Count), std::max(1, Count / Width)>{0, Count},
             Constant<Count>());
  known.add_product(l + j, n, earlier);
  known.add_to(corner, n, -1);
  std::array<double, Count * Count> rest;
  known.store(rest.data(), Count);

  bool is_definite = true;
  std::array<double, Count> inverses;
  unrolled<Count>([&](int k) {
    const double diagonal = corner[k * n + k];
    const double pivot = rest[k * Count + k] + shift * diagonal;
    const bool is_sound = pivot > std::max(0.0, least * diagonal);
    is_definite = is_definite && is_sound;
    corner[k * n + k] = std::sqrt(is_sound ? pivot : diagonal > 0 ? diagonal : 1);
    inverses[k] = is_sound ? 1 / corner[k * n + k] : 0;  // a column of rounding alone is dropped
    for (int i = k + 1; i < Count; ++i) {
      corner[k * n + i] = rest[k * Count + i] * inverses[k];
      for (int later = k + 1; later <= i; ++later) {
        rest[later * Count + i] -= corner[k * n + i] * corner[k * n + later];
      }
    }
  });

  for_each_strip<Width>(n - j - Count, [&](auto strip) {
    double* rows = l + j + Count + strip.first;
    Tile tile(strip, Constant<Count>());
    tile.add_product(rows, n, earlier);
    tile.add_to(rows + j * n, n, -1);
    tile.divide({corner, Count, Count, n, 1}, inverses.data());
    tile.store(rows + j * n, n);
  });
  return is_definite;
}

}  // namespace

Cholesky::Cholesky(Matrix a, double shift, double least) : lower_(std::move(a)) {
  const Eigen::Index n = lower_.rows();
  vectorised([&]<int Width>(Constant<Width>) {
    for_each_panel<4>(0, n, [&]<int Count>(Eigen::Index j, Constant<Count>) {
      is_definite_ &= factorise_panel<Width, Count>(lower_.data(), n, j, shift, least);
    });
  });
  for (Eigen::Index j = 1; j < n; ++j) {
    std::fill_n(&lower_(0, j), j, 0.0);
  }
}

void Cholesky::divide_by_upper(MatrixRef b) const {
  pixvem::divide_by_upper(lower_.transpose(), b);
}

void Cholesky::divide_by_lower(MatrixRef b) const {
  pixvem::divide_by_lower(lower_, b);
}

Matrix Cholesky::solve(const MatrixView& b) const {
  Matrix x = b.transpose();
  divide_by_upper(x);
  divide_by_lower(x);
  return x.transpose();
}

}  // namespace pixvem
