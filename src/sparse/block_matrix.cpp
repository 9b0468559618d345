#include "sparse/block_matrix.hpp"

#include <algorithm>
#include <array>
#include <cassert>
#include <numeric>
#include <type_traits>

#include "base/parallel.hpp"
#include "base/vectorised.hpp"

namespace pixvem {
namespace {

/// Products of one row at a time, for blocks of the size B, or of any size if B is 0. They are
/// plain loops, which keep their sums in registers.
template <int B>
class RowKernel {
 public:
  explicit RowKernel(const BlockMatrix& matrix) : matrix_(matrix) {
    if constexpr (B == 0) {
      sum_.resize(size());
      change_.resize(size());
    }
  }

  void multiply(std::int64_t node, const double* x, double* y) {
    sum_row(node, x);
    std::ranges::copy(sum_, y + node * size());
  }

  void relax(std::int64_t node, const double* inverses, const double* b, double* x) {
    sum_row(node, x);
    const int n = size();
#pragma GCC unroll 12
    for (int i = 0; i < n; ++i) {
      sum_[i] = b[node * size() + i] - sum_[i];
      change_[i] = x[node * size() + i];
    }
    add_block(inverses + node * size() * size(), sum_.data(), change_);
    std::ranges::copy(change_, x + node * size());
  }

 private:
  using Values = std::conditional_t<B == 0, std::vector<double>, std::array<double, B>>;

  int size() const {
    return B == 0 ? matrix_.block_size() : B;
  }

  void add_block(const double* block, const double* x, Values& sum) const {
    const int n = size();
#pragma GCC unroll 12
    for (int j = 0; j < n; ++j) {
#pragma GCC unroll 12
      for (int i = 0; i < n; ++i) {
        sum[i] += block[j * n + i] * x[j];
      }
    }
  }

  void sum_row(std::int64_t node, const double* x) {
    std::ranges::fill(sum_, 0);
    const double* block = matrix_.row(node).data();
    for (const std::int64_t column : matrix_.columns(node)) {
      add_block(block, x + column * size(), sum_);
      block += size() * size();
    }
  }

  const BlockMatrix& matrix_;
  Values sum_{};
  Values change_{};
};

/// Calls `use` with the kernel for a matrix.
template <class Use>
void with_kernel(const BlockMatrix& matrix, const Use& use) {
  const auto attempt = [&]<int... Sizes>(std::integer_sequence<int, Sizes...>) {
    return ((matrix.block_size() == Sizes && (use(RowKernel<Sizes>(matrix)), true)) || ...);
  };
  if (!attempt(std::integer_sequence<int, 1, 3, 4, 9, 12>())) {
    use(RowKernel<0>(matrix));
  }
}

PIXVEM_VECTORISED void multiply_range(const BlockMatrix& matrix, std::int64_t begin,
                                      std::int64_t end, const double* x, double* y) {
  with_kernel(matrix, [&](auto kernel) {
    for (std::int64_t node = begin; node < end; ++node) {
      kernel.multiply(node, x, y);
    }
  });
}

PIXVEM_VECTORISED void relax_nodes(const BlockMatrix& matrix, std::span<const int> nodes,
                                   bool reverse, const double* inverses, const double* b,
                                   double* x) {
  with_kernel(matrix, [&](auto kernel) {
    for (std::size_t i = 0; i < nodes.size(); ++i) {
      const std::size_t place = reverse ? nodes.size() - 1 - i : i;
      if (constexpr std::size_t ahead = 4;
          reverse && place >= ahead) {  // the hardware expects no such order
        const auto row = matrix.row(nodes[place - ahead]);
        for (int k = 0; k < row.size(); k += 8) {
          __builtin_prefetch(row.data() + k);
        }
      }
      kernel.relax(nodes[place], inverses, b, x);
    }
  });
}

}  // namespace

BlockMatrix::BlockMatrix(int nodes, int block_size, const Pattern& pattern)
    : block_size_(block_size), row_start_(nodes + 1, 0) {
  const auto for_each_row = [&](const auto& use) {
    parallel_ranges(nodes, [&](int begin, int end) {
      std::vector<int> found;
      for (int node = begin; node < end; ++node) {
        found.assign(1, node);
        pattern(node, found);
        std::ranges::sort(found);
        found.erase(std::unique(found.begin(), found.end()), found.end());
        use(node, found);
      }
    });
  };
  for_each_row([&](int node, const auto& found) { row_start_[node + 1] = std::ssize(found); });
  std::partial_sum(row_start_.begin(), row_start_.end(), row_start_.begin());
  columns_.resize(row_start_.back());
  // NOLINTNEXTLINE(modernize-avoid-c-arrays)
  values_ = std::make_unique_for_overwrite<double[]>(columns_.size() * block_size * block_size);
  for_each_row([&](int node, const auto& found) {
    std::ranges::copy(found, columns_.begin() + row_start_[node]);
    row(node).setZero();
  });
}

double* BlockMatrix::find(int row, int column) const {
  const std::span<const int> present = columns(row);
  const auto place = std::ranges::lower_bound(present, column);
  assert(place != present.end() && *place == column);
  return row_values(row) + (place - present.begin()) * block_size_ * block_size_;
}

void BlockMatrix::multiply(const double* x, double* y) const {
  parallel_ranges(nodes(), [&](std::int64_t begin, std::int64_t end) {
    multiply_range(*this, begin, end, x, y);
  });
}

void BlockMatrix::multiply_rows(std::span<const int> nodes, const double* x, double* y) const {
  for (const int node : nodes) {
    multiply_range(*this, node, node + 1, x, y);
  }
}

void BlockMatrix::relax(std::span<const int> nodes, bool reverse, const double* inverses,
                        const double* b, double* x) const {
  relax_nodes(*this, nodes, reverse, inverses, b, x);
}

}  // namespace pixvem
