// The products and Gauss–Seidel sweeps of a BlockMatrix: the hot loops of the 3D solver.

#include <algorithm>
#include <array>
#include <numeric>
#include <ranges>
#include <tuple>
#include <type_traits>

#include "base/vectorised.hpp"
#include "linear/block_matrix.hpp"

namespace pixvem {
namespace {

/// Blocks have the size B, or any size if B is 0.
template <int B>
using Values = std::conditional_t<B == 0, std::vector<double>, std::array<double, B>>;

using Quad = Lanes<4>;

/// Σ block x, four entries at a time. Columns take turns among several sums, so that each addition
/// need not wait for the last.
template <int B>
class ProductSum {
 public:
  explicit ProductSum(Values<B>& result) : result_(result) {}

  /// Memory is read in the direction of the sweep, so that the hardware foresees it.
  template <bool IsForward>
  void add(const double* block, const double* x) {
    unrolled<B>([&](int step) {
      const int j = IsForward ? step : B - 1 - step;
      unrolled<B / 4>([&](int i) {
        Quad entries;
        entries.load(block + j * B + 4 * i);
        quads_[j % turns][i].values += entries.values * x[j];
      });
      unrolled<B % 4>([&](int i) { rest_[j % turns][i] += block[(j + 1) * B - B % 4 + i] * x[j]; });
    });
  }

  void finish() {
    unrolled<turns - 1>([&](int k) {
      unrolled<B / 4>([&](int i) { quads_[0][i].values += quads_[k + 1][i].values; });
      unrolled<B % 4>([&](int i) { rest_[0][i] += rest_[k + 1][i]; });
    });
    unrolled<B / 4>([&](int i) { quads_[0][i].store(&result_[4 * i]); });
    unrolled<B % 4>([&](int i) { result_[B - B % 4 + i] = rest_[0][i]; });
  }

 private:
  static constexpr int turns = std::min(B, 3);
  std::array<std::array<Quad, B / 4>, turns> quads_{};
  Values<B>& result_;
  std::array<std::array<double, B % 4>, turns> rest_{};
};

/// Each column is read with an entry of its neighbour, whose lane is not used.
template <>
class ProductSum<3> {
 public:
  explicit ProductSum(Values<3>& result) : result_(result) {}

  template <bool IsForward>
  void add(const double* block, const double* x) {
    unrolled<3>([&](int j) {
      Quad entries;
      entries.load(block + std::min(3 * j, 5));
      sums_[j].values += entries.values * x[j];
    });
  }

  void finish() {
    sums_[0].values += sums_[1].values;
    unrolled<3>([&](int i) { result_[i] = sums_[0].values[i] + sums_[2].values[i + 1]; });
  }

 private:
  Values<3>& result_;
  std::array<Quad, 3> sums_{};
};

template <>
class ProductSum<0> {
 public:
  explicit ProductSum(Values<0>& result) : result_(result) { std::ranges::fill(result_, 0); }

  template <bool IsForward>
  void add(const double* block, const double* x) {
    const auto size = std::ssize(result_);
    for (int j = 0; j < size; ++j) {
#pragma omp simd
      for (int i = 0; i < size; ++i) {
        result_[i] += block[j * size + i] * x[j];
      }
    }
  }

  void finish() {}

 private:
  Values<0>& result_;
};

/// y += blockᵀ x
template <int B>
void add_transposed(const double* block, const Values<B>& x, double* y) {
  constexpr int whole = B - B % 4;
  unrolled<B / 4>([&](int quad) {
    const double* columns = block + 4 * quad * B;
    std::array<Quad, 4> dots{};
    unrolled<B / 4>([&](int i) {
      Quad factors;
      factors.load(&x[4 * i]);
      unrolled<4>([&](int j) {
        Quad entries;
        entries.load(columns + j * B + 4 * i);
        dots[j].values += entries.values * factors.values;
      });
    });
    const auto& [a, b, c, d] =
        std::tie(dots[0].values, dots[1].values, dots[2].values, dots[3].values);
    const Quad::Type ab = Quad::Type{a[0], b[0], a[2], b[2]} + Quad::Type{a[1], b[1], a[3], b[3]};
    const Quad::Type cd = Quad::Type{c[0], d[0], c[2], d[2]} + Quad::Type{c[1], d[1], c[3], d[3]};
    Quad sum;
    sum.load(y + 4 * quad);
    sum.values += Quad::Type{ab[0], ab[1], cd[0], cd[1]} + Quad::Type{ab[2], ab[3], cd[2], cd[3]};
    unrolled<B % 4>([&](int i) {
      const double* row = columns + whole + i;
      sum.values += Quad::Type{row[0], row[B], row[2 * B], row[3 * B]} * x[whole + i];
    });
    sum.store(y + 4 * quad);
  });
  unrolled<B % 4>([&](int j) {
    double sum = y[whole + j];
    unrolled<B>([&](int i) { sum += block[(whole + j) * B + i] * x[i]; });
    y[whole + j] = sum;
  });
}

template <>
void add_transposed<0>(const double* block, const Values<0>& x, double* y) {
  for (std::size_t j = 0; j < x.size(); ++j) {
    y[j] = std::inner_product(x.begin(), x.end(), block + j * x.size(), y[j]);
  }
}

/// Works on one row at a time.
template <int B>
class RowKernel {
 public:
  explicit RowKernel(const BlockMatrix& matrix) : matrix_(matrix) {
    if constexpr (B == 0) {
      sum_.resize(size());
      own_.resize(size());
    }
  }

  void multiply(std::int64_t node, const double* x, double* y) {
    for_each([&](int i) { own_[i] = x[node * size() + i]; });
    ProductSum<B> products(sum_);
    gather<true>(node, x, products);
    products.template add<true>(matrix_.diagonal().data() + node * size() * size(), own_.data());
    products.finish();
    for_each([&](int i) { y[node * size() + i] = sum_[i]; });
    scatter<true>(node, y);
  }

  /// Solves the row for its own unknowns. Going forward, the later nodes still have x = 0.
  template <bool IsForward>
  void relax(std::int64_t node, const double* inverses, const double* b, double* x, double* later) {
    const std::int64_t first = node * size();
    ProductSum<B> earlier(sum_);
    gather<IsForward>(node, x, earlier);
    earlier.finish();
    for_each([&](int i) {
      sum_[i] = b[first + i] - sum_[i] - (IsForward ? 0 : later[first + i]);
      later[first + i] = 0;
    });
    ProductSum<B> solution(own_);
    solution.template add<IsForward>(inverses + first * size(), sum_.data());
    solution.finish();
    fetch_ahead<IsForward>(inverses + first * size());
    for_each([&](int i) { x[first + i] = own_[i]; });
    scatter<IsForward>(node, later);
  }

 private:
  int size() const { return B == 0 ? matrix_.block_size() : B; }

  template <class Body>
  void for_each(const Body& body) const {
    if constexpr (B > 0) {
      unrolled<B>(body);
    } else {
      for (int i = 0; i < size(); ++i) {
        body(i);
      }
    }
  }

  template <bool IsForward>
  void gather(std::int64_t node, const double* x, ProductSum<B>& sum) const {
    const double* blocks = matrix_.blocks(node);
    const std::span<const int> columns = matrix_.columns(node);
    for (std::int64_t step = 0; step < std::ssize(columns); ++step) {
      const std::int64_t k = IsForward ? step : std::ssize(columns) - 1 - step;
      sum.template add<IsForward>(blocks + k * size() * size(),
                                  x + std::int64_t{columns[k]} * size());
    }
  }

  /// This reads no new memory, so it asks for that of the rows to come.
  template <bool IsForward>
  void scatter(std::int64_t node, double* y) const {
    const double* block = matrix_.mirrored_blocks(node);
    for (const std::int64_t column : matrix_.columns(node)) {
      fetch_ahead<IsForward>(block);
      add_transposed<B>(block, own_, y + column * size());
      block += size() * size();
    }
  }

  /// The compiler would drop a call of this, as having no effect.
  template <bool IsForward>
  [[gnu::always_inline]] static void fetch_ahead(const double* block) {
    constexpr int line = 8;
    constexpr int ahead = (IsForward ? 1 : -1) * (512 + 8 * B * B);
#pragma GCC unroll 18
    for (int i = 0; i < (B > 1 ? B * B : 0); i += line) {
      __builtin_prefetch(block + ahead + i);
    }
  }

  const BlockMatrix& matrix_;
  Values<B> sum_{};
  Values<B> own_{};
};

/// The sizes are those of faces and aggregates at the default order, and of the voxel methods.
template <class Use>
void with_kernel(const BlockMatrix& matrix, const Use& use) {
  specialised<1, 3, 4, 9, 12>(matrix.block_size(), [&]<int B>(Constant<B>) {
    vectorised([&](auto /*width*/) { use(RowKernel<B>(matrix)); });
  });
}

}  // namespace

void BlockMatrix::multiply(const double* x, double* y) const {
  order_.forward([&](std::span<const int> nodes) { multiply_rows(nodes, x, y); });
  multiply_rows(order_.shared(), x, y);
}

void BlockMatrix::multiply_rows(std::span<const int> nodes, const double* x, double* y) const {
  with_kernel(*this, [&](auto kernel) {
    for (const int node : nodes) {
      kernel.multiply(node, x, y);
    }
  });
}

void BlockMatrix::relax_forward(std::span<const int> nodes, const double* inverses, const double* b,
                                double* x, double* excess) const {
  with_kernel(*this, [&](auto kernel) {
    for (const int node : nodes) {
      kernel.template relax<true>(node, inverses, b, x, excess);
    }
  });
}

void BlockMatrix::relax_backward(std::span<const int> nodes, const double* inverses,
                                 const double* b, double* x, double* later) const {
  with_kernel(*this, [&](auto kernel) {
    for (const int node : std::views::reverse(nodes)) {
      kernel.template relax<false>(node, inverses, b, x, later);
    }
  });
}

}  // namespace pixvem
