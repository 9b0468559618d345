// The products and Gauss–Seidel sweeps of a BlockMatrix: the hot loops of the 3D solver.

#include <algorithm>
#include <array>
#include <limits>
#include <ranges>
#include <type_traits>

#include "base/vectorised.hpp"
#include "sparse/block_matrix.hpp"

namespace pixvem {
namespace {

/// Works on one row at a time, for blocks of the size B, or of any size if B is 0.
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
    gather(node, x);
    add_block(matrix_.diagonal().data() + node * size() * size(), own_.data(), sum_);
    for_each([&](int i) { y[node * size() + i] = sum_[i]; });
    scatter(node, y);
  }

  /// Solves the row for its own unknowns. Going forward, the later nodes still have x = 0.
  template <bool IsForward>
  void relax(std::int64_t node, const double* inverses, const double* b, double* x, double* later) {
    const std::int64_t first = node * size();
    gather(node, x);
    for_each([&](int i) {
      sum_[i] = b[first + i] - sum_[i] - (IsForward ? 0 : later[first + i]);
      own_[i] = later[first + i] = 0;
    });
    add_block(inverses + first * size(), sum_.data(), own_);
    for_each([&](int i) { x[first + i] = own_[i]; });
    scatter(node, later);
  }

 private:
  using Values = std::conditional_t<B == 0, std::vector<double>, std::array<double, B>>;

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

  void add_block(const double* block, const double* x, Values& sum) const {
    for_each([&](int j) { for_each([&](int i) { sum[i] += block[j * size() + i] * x[j]; }); });
  }

  void gather(std::int64_t node, const double* x) {
    for_each([&](int i) { sum_[i] = 0; });
    const double* block = matrix_.blocks(node);
    for (const std::int64_t column : matrix_.columns(node)) {
      add_block(block, x + column * size(), sum_);
      block += size() * size();
    }
  }

  void scatter(std::int64_t node, double* y) const {
    const double* block = matrix_.mirrored_blocks(node);
    for (const std::int64_t column : matrix_.columns(node)) {
      for_each([&](int j) {
        double sum = y[column * size() + j];
        for_each([&](int i) { sum += block[j * size() + i] * own_[i]; });
        y[column * size() + j] = sum;
      });
      block += size() * size();
    }
  }

  const BlockMatrix& matrix_;
  Values sum_{};
  Values own_{};
};

/// The hardware does not foresee rows that run forward and are taken in reverse.
class BackwardPrefetch {
 public:
  explicit BackwardPrefetch(const double* array) : array_(array) {}

  void reach(const double* place) {
    constexpr std::int64_t distance = 768;
    constexpr std::int64_t cache_line = 8;
    next_ = std::min(next_, place - array_);
    for (; next_ > std::max<std::int64_t>(0, place - array_ - distance); next_ -= cache_line) {
      __builtin_prefetch(array_ + next_);
    }
  }

 private:
  const double* array_;
  std::int64_t next_ = std::numeric_limits<std::int64_t>::max();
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
    BackwardPrefetch of_blocks(blocks(0));
    BackwardPrefetch of_inverses(inverses);
    for (const int node : std::views::reverse(nodes)) {
      of_blocks.reach(blocks(node));
      of_inverses.reach(inverses + node * block_entries());
      kernel.template relax<false>(node, inverses, b, x, later);
    }
  });
}

}  // namespace pixvem
