#include "algebra/multiply.hpp"

#include <algorithm>
#include <cassert>
#include <cstring>
#include <memory>

namespace pixvem {
namespace {

using Eigen::Index;

constexpr Index cache_line = 8;  // doubles

/// Column-major arrays, each with the distance between its columns.
struct Operands {
  const double* a;
  Index a_stride;
  const double* b;
  Index b_stride;
  double* c;
  Index c_stride;
  Index rows;
  Index depth;
  Index columns;
};

template <int Width>
struct Lanes {
  using Type [[gnu::vector_size(Width * sizeof(double))]] = double;
};

template <>
struct Lanes<1> {
  using Type = double;
};

/// Sums Height vectors by Columns entries of c in registers.
template <int Width, int Height, int Columns>
[[gnu::always_inline]] inline void multiply_tile(const Operands& x, Index row, Index column) {
  using Lane = typename Lanes<Width>::Type;
  // NOLINTBEGIN(modernize-avoid-c-arrays): a template argument loses the vector's attributes
  Lane sums[Columns][Height] = {};
  const double* a = x.a + row;
  const double* b = x.b + column * x.b_stride;
  for (Index k = 0; k < x.depth; ++k, a += x.a_stride, ++b) {
    Lane left[Height];
    // NOLINTEND(modernize-avoid-c-arrays)
#pragma GCC unroll 4
    for (int i = 0; i < Height; ++i) {
      std::memcpy(&left[i], a + i * Width, sizeof(Lane));
    }
#pragma GCC unroll 4
    for (int j = 0; j < Columns; ++j) {
#pragma GCC unroll 4
      for (int i = 0; i < Height; ++i) {
        sums[j][i] += left[i] * b[j * x.b_stride];
      }
    }
  }
#pragma GCC unroll 4
  for (int j = 0; j < Columns; ++j) {
#pragma GCC unroll 4
    for (int i = 0; i < Height; ++i) {
      const Lane sum = sums[j][i];
      std::memcpy(x.c + (column + j) * x.c_stride + row + i * Width, &sum, sizeof(Lane));
    }
  }
}

template <int Width, int Height>
[[gnu::always_inline]] inline void multiply_strip(const Operands& x, Index row) {
  Index column = 0;
  for (; column + 4 <= x.columns; column += 4) {
    multiply_tile<Width, Height, 4>(x, row, column);
  }
  if (x.columns - column == 3) {
    multiply_tile<Width, Height, 3>(x, row, column);
  } else if (x.columns - column == 2) {
    multiply_tile<Width, Height, 2>(x, row, column);
  } else if (x.columns - column == 1) {
    multiply_tile<Width, Height, 1>(x, row, column);
  }
}

/// The last strip ends at the last row, and so may compute some rows a second time.
template <int Width>
[[gnu::always_inline]] inline void multiply_strips(const Operands& x) {
  if constexpr (Width > 1) {
    if (x.rows < Width) {
      multiply_strips<Width / 2>(x);
      return;
    }
  }
  for (Index row = 0; row < x.rows;) {
    const Index left = x.rows - row;
    if (left > 2 * Width && x.rows >= 3 * Width) {
      multiply_strip<Width, 3>(x, std::min(row, x.rows - 3 * Width));
      row += 3 * Width;
    } else if (left > Width && x.rows >= 2 * Width) {
      multiply_strip<Width, 2>(x, std::min(row, x.rows - 2 * Width));
      row += 2 * Width;
    } else {
      multiply_strip<Width, 1>(x, std::min(row, x.rows - Width));
      row += Width;
    }
  }
}

void multiply_portably(const Operands& x) {
  multiply_strips<2>(x);
}

#ifdef __x86_64__
[[gnu::target("avx2,fma")]] void multiply_with_avx2(const Operands& x) {
  multiply_strips<4>(x);
}

[[gnu::target("avx512f,fma")]] void multiply_with_avx512(const Operands& x) {
  multiply_strips<8>(x);
}
#endif

auto fastest_kernel() {
#ifdef __x86_64__
  if (__builtin_cpu_supports("avx512f")) {
    return &multiply_with_avx512;
  }
  if (__builtin_cpu_supports("avx2") && __builtin_cpu_supports("fma")) {
    return &multiply_with_avx2;
  }
#endif
  return &multiply_portably;
}

#ifdef __x86_64__
[[gnu::target_clones("avx512f", "avx2", "default")]]
#endif
void multiply_entries(const double* a, const double* b, double* c, Index count) {
#pragma omp simd
  for (Index i = 0; i < count; ++i) {
    c[i] = a[i] * b[i];
  }
}

}  // namespace

void multiply(const MatrixView& a, const MatrixView& b, Eigen::Ref<Matrix> c) {
  assert(a.cols() == b.rows() && c.rows() == a.rows() && c.cols() == b.cols());
  static const auto kernel = fastest_kernel();
  kernel({a.data(), a.outerStride(), b.data(), b.outerStride(), c.data(), c.outerStride(), a.rows(),
          a.cols(), b.cols()});
}

void multiply_rows(const Eigen::Ref<const Vector>& weights, const MatrixView& a,
                   Eigen::Ref<Matrix> c) {
  assert(weights.size() == a.rows() && c.rows() == a.rows() && c.cols() == a.cols());
  for (Index j = 0; j < a.cols(); ++j) {
    multiply_entries(weights.data(), a.col(j).data(), c.col(j).data(), a.rows());
  }
}

AlignedMatrix::AlignedMatrix(Index rows, Index columns)
    : rows_(rows), storage_((rows + cache_line - 1) / cache_line * cache_line, columns + 1) {}

AlignedMatrix::View AlignedMatrix::view() {
  void* start = storage_.data();
  std::size_t bytes = storage_.size() * sizeof(double);
  std::align(cache_line * sizeof(double), 0, start, bytes);
  return {static_cast<double*>(start), rows_, storage_.cols() - 1,
          Eigen::OuterStride<>(storage_.rows())};
}

}  // namespace pixvem
