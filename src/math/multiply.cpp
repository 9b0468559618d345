#include "math/multiply.hpp"

#include <algorithm>
#include <array>
#include <cassert>
#include <memory>

#include "math/tile.hpp"

namespace pixvem {
namespace {

using Eigen::Index;

constexpr Index cache_line = 8;  // doubles

/// A strip of a of this depth stays in the first-level cache, and a block of b in the second.
constexpr Index block_depth = 160;
constexpr Index block_columns = 384;

/// With this many columns to use it on, a copy of a strip pays for itself.
constexpr Index columns_worth_packing = 48;

/// c = factor a diag(weights) b, plus c if it `adds`.
struct Product {
  Strided a;
  const double* weights;
  Strided b;
  double* c;
  Index c_step;
  double factor;
  bool adds;
  Index upper_reach;  ///< only entries at most this far above the diagonal are needed
};

template <int Width, int Height>
void pack(const Product& x, Strip<Width, Height> strip, double* packed) {
  const Strided a = x.a.block(strip.first, 0, strip.rows, x.a.columns);
  for (Index k = 0; k < a.columns; ++k, packed += Width * Height) {
    const double weight = x.weights != nullptr ? x.weights[k] : 1;
    unrolled<Height>([&](auto i) {
      Lanes<Width> part{};
      if (a.row_step == 1 || Width == 1) {
        part.load(a.block(strip.offset(i), k, Width, 1).data);
      } else if constexpr (Width > 1) {
        unrolled<Width>([&](int lane) { part.values[lane] = a(strip.offset(i) + lane, k); });
      }
      part.values *= weight;
      part.store(packed + strip.offset(i));
    });
  }
}

template <int Width, int Height>
void multiply_strip(const Product& x, Strip<Width, Height> strip, double* packed) {
  const Index columns = std::min(x.b.columns, strip.first + strip.rows + x.upper_reach);
  const bool packs = x.a.row_step != 1 || x.weights != nullptr || columns >= columns_worth_packing;
  if (packs) {
    pack(x, strip, packed);
  }
  const double* a = packs ? packed : x.a.data + strip.first;
  const Index step = packs ? Width * Height : x.a.column_step;
  for_each_panel<Width == 8 ? 8 : 4>(0, columns, [&](Index column, auto count) {
    double* c = x.c + column * x.c_step + strip.first;
    Tile tile(strip, count);
    tile.add_product(a, step, x.b.block(0, column, x.b.rows, count));
    x.adds ? tile.add_to(c, x.c_step, x.factor) : tile.scale(x.factor);
    tile.store(c, x.c_step);
  });
}

void multiply_by_tiles(const Product& x) {
  vectorised([&]<int Width>(Constant<Width>) {
    alignas(64) std::array<double, most_strip_rows * block_depth> packed;
    for_each_strip<Width>(x.a.rows, [&](auto strip) { multiply_strip(x, strip, packed.data()); });
  });
}

/// For a thin result of rows and columns that are contiguous.
void multiply_by_dots(const Product& x) {
  vectorised([&](auto /*width*/) {
    for (Index j = 0; j < x.b.columns; ++j) {
      for (Index i = 0; i < x.a.rows; ++i) {
        const double* row = x.a.data + i * x.a.row_step;
        const double* column = x.b.data + j * x.b.column_step;
        double sum = 0;
#pragma omp simd reduction(+ : sum)
        for (Index k = 0; k < x.b.rows; ++k) {
          sum += row[k] * column[k];
        }
        double& entry = x.c[j * x.c_step + i];
        entry = x.factor * sum + (x.adds ? entry : 0);
      }
    }
  });
}

void multiply_by_blocks(const Product& x) {
  for (Index column = 0; column < x.b.columns; column += block_columns) {
    for (Index k = 0; k < x.b.rows; k += block_depth) {
      const Index depth = std::min(block_depth, x.b.rows - k);
      multiply_by_tiles(
          {x.a.block(0, k, x.a.rows, depth), x.weights != nullptr ? x.weights + k : nullptr,
           x.b.block(k, column, depth, std::min(block_columns, x.b.columns - column)),
           x.c + column * x.c_step, x.c_step, x.factor, x.adds || k > 0, x.upper_reach - column});
    }
  }
}

void compute(const Strided& a, const double* weights, const Strided& b, MatrixRef& c, double factor,
             bool adds, Index upper_reach) {
  assert(a.columns == b.rows && c.rows() == a.rows && c.cols() == b.columns);
  const Product x{a, weights, b, c.data(), c.outerStride(), factor, adds, upper_reach};
  if (b.rows == 0 && !adds) {
    c.setZero();
  } else if (c.size() == 0 || b.rows == 0) {
    // Nothing to add, and maybe no memory to point into.
  } else if (a.column_step == 1 && b.row_step == 1 && weights == nullptr &&
             b.rows > 2 * cache_line && std::min(a.rows, b.columns) <= 2) {
    multiply_by_dots(x);
  } else if (b.rows <= block_depth && b.columns <= block_columns) {
    multiply_by_tiles(x);
  } else {
    multiply_by_blocks(x);
  }
}

/// c = a, after `change(tile, old)` on each strip of each column. `old` points to that strip of c.
template <class Change>
void transform_columns(const Strided& a, MatrixRef& c, const Change& change) {
  assert(c.rows() == a.rows && c.cols() == a.columns);
  vectorised([&, target = c.data(), step = c.outerStride()]<int Width>(Constant<Width>) {
    for_each_strip<Width>(a.rows, [&, a](auto strip) {
      for (Index j = 0; j < a.columns; ++j) {
        Tile tile(strip, Constant<1>());
        tile.load(a.data + j * a.column_step + strip.first, 0);
        change(tile, target + j * step + strip.first);
        tile.store(target + j * step + strip.first, 0);
      }
    });
  });
}

}  // namespace

void multiply(const Strided& a, const Strided& b, MatrixRef c) {
  compute(a, nullptr, b, c, 1, false, b.columns);
}

void multiply(const Strided& a, const double* weights, const Strided& b, MatrixRef c) {
  compute(a, weights, b, c, 1, false, b.columns);
}

void add_product(MatrixRef c, const Strided& a, const Strided& b, double factor) {
  compute(a, nullptr, b, c, factor, true, b.columns);
}

void add_lower_product(MatrixRef c, const Strided& a, const Strided& b, double factor) {
  compute(a, nullptr, b, c, factor, true, 0);
}

void assign(MatrixRef c, const MatrixView& a) {
  transform_columns(a, c, [](auto& /*tile*/, const double* /*old*/) {});
}

void add_multiple(MatrixRef c, const MatrixView& a, double factor) {
  transform_columns(a, c, [&](auto& tile, const double* old) { tile.add_to(old, 0, factor); });
}

void multiply_rows(const Eigen::Ref<const Vector>& weights, const MatrixView& a, MatrixRef c) {
  assert(weights.size() == a.rows());
  transform_columns(a, c, [&](auto& tile, const double* /*old*/) {
    tile.scale_rows(weights.data() + tile.strip.first);
  });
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
