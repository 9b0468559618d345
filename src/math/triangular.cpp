#include "math/triangular.hpp"

#include <array>
#include <cassert>

#include "math/tile.hpp"

namespace pixvem {
namespace {

void substitute(const Strided& upper, Diagonal diagonal, double* b, Eigen::Index rows,
                Eigen::Index step) {
  vectorised([&]<int Width>(Constant<Width>) {
    for_each_strip<Width>(rows, [&](auto strip) {
      double* x = b + strip.first;
      for_each_panel<4>(0, upper.columns, [&]<int Count>(Eigen::Index j, Constant<Count> count) {
        std::array<double, Count> inverses;
        unrolled<Count>(
            [&](int k) { inverses[k] = diagonal == Diagonal::ones ? 1 : 1 / upper(j + k, j + k); });
        Tile tile(strip, count);
        tile.add_product(x, step, upper.block(0, j, j, count));
        tile.add_to(x + j * step, step, -1);
        tile.divide(upper.block(j, j, count, count), inverses.data());
        tile.store(x + j * step, step);
      });
    });
  });
}

}  // namespace

void divide_by_upper(const Strided& upper, MatrixRef b, Diagonal diagonal) {
  assert(upper.rows == b.cols() && upper.columns == b.cols());
  if (b.size() > 0) {
    substitute(upper, diagonal, b.data(), b.rows(), b.outerStride());
  }
}

/// Read backwards, a lower triangle is an upper one.
void divide_by_lower(const Strided& lower, MatrixRef b, Diagonal diagonal) {
  assert(lower.rows == b.cols() && lower.columns == b.cols());
  if (const Eigen::Index n = b.cols(); b.size() > 0) {
    substitute({lower.block(n - 1, n - 1, 1, 1).data, n, n, -lower.row_step, -lower.column_step},
               diagonal, &b(0, n - 1), b.rows(), -b.outerStride());
  }
}

}  // namespace pixvem
