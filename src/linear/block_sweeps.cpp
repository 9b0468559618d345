// The products and Gauss–Seidel sweeps of a BlockMatrix: the hot loops of the 3D solver.

#include <array>
#include <ranges>
#include <type_traits>

#include "base/vectorised.hpp"
#include "linear/block_matrix.hpp"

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
    gather<true>(node, x);
    add_block<true>(matrix_.diagonal().data() + node * size() * size(), own_.data(), sum_);
    for_each([&](int i) { y[node * size() + i] = sum_[i]; });
    scatter(node, y);
  }

  /// Solves the row for its own unknowns. Going forward, the later nodes still have x = 0.
  template <bool IsForward>
  void relax(std::int64_t node, const double* inverses, const double* b, double* x, double* later) {
    const std::int64_t first = node * size();
    gather<IsForward>(node, x);
    for_each([&](int i) {
      sum_[i] = b[first + i] - sum_[i] - (IsForward ? 0 : later[first + i]);
      own_[i] = later[first + i] = 0;
    });
    add_block<IsForward>(inverses + first * size(), sum_.data(), own_);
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

  template <bool IsForward>
  void add_block(const double* block, const double* x, Values& sum) const {
    for_each([&](int step) {
      const int j = IsForward ? step : size() - 1 - step;
      for_each([&](int i) { sum[i] += block[j * size() + i] * x[j]; });
    });
  }

  /// Memory is read in the direction of the sweep, so that the hardware foresees it.
  template <bool IsForward>
  void gather(std::int64_t node, const double* x) {
    for_each([&](int i) { sum_[i] = 0; });
    const double* blocks = matrix_.blocks(node);
    const std::span<const int> columns = matrix_.columns(node);
    for (std::int64_t step = 0; step < std::ssize(columns); ++step) {
      const std::int64_t k = IsForward ? step : std::ssize(columns) - 1 - step;
      add_block<IsForward>(blocks + k * size() * size(), x + std::int64_t{columns[k]} * size(),
                           sum_);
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
