#include "sparse/block_matrix.hpp"

#include <algorithm>
#include <cassert>
#include <numeric>

#include "base/parallel.hpp"

namespace pixvem {
namespace {

/// Calls `kernel` with the block size as a compile-time constant, if it is a usual one.
template <class Kernel>
void with_block_size(int size, const Kernel& kernel) {
  const auto attempt = [&]<int... Sizes>(std::integer_sequence<int, Sizes...>) {
    return ((size == Sizes && (kernel(std::integral_constant<int, Sizes>()), true)) || ...);
  };
  if (!attempt(std::integer_sequence<int, 1, 3, 4, 9, 12>())) {
    kernel(std::integral_constant<int, Eigen::Dynamic>());
  }
}

/// Products of one row at a time, for blocks of size B.
template <int B>
class RowKernel {
 public:
  using Values = Eigen::Matrix<double, B, 1>;

  explicit RowKernel(const BlockMatrix& matrix) : matrix_(matrix), size_(matrix.block_size()) {
    sum_.resize(size_);
  }

  Eigen::Map<Values> at(double* x, std::int64_t node) const { return {x + node * size(), size()}; }
  Eigen::Map<const Values> at(const double* x, std::int64_t node) const {
    return {x + node * size(), size()};
  }

  Values& row_times(int node, const double* x) {
    sum_.setZero();
    const double* entries = matrix_.row(node).data();
    for (const std::int64_t column : matrix_.columns(node)) {
      for (int j = 0; j < size(); ++j, entries += size()) {
        sum_ += at(entries, 0) * x[column * size() + j];
      }
    }
    return sum_;
  }

  int size() const { return B == Eigen::Dynamic ? size_ : B; }

 private:
  const BlockMatrix& matrix_;
  int size_;
  Values sum_;
};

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
  with_block_size(block_size_, [&](auto size) {
    parallel_ranges(nodes(), [&](int begin, int end) {
      RowKernel<size()> kernel(*this);
      for (int node = begin; node < end; ++node) {
        kernel.at(y, node) = kernel.row_times(node, x);
      }
    });
  });
}

void BlockMatrix::multiply_rows(std::span<const int> nodes, const double* x, double* y) const {
  RowKernel<Eigen::Dynamic> kernel(*this);
  for (const int node : nodes) {
    kernel.at(y, node) = kernel.row_times(node, x);
  }
}

void BlockMatrix::relax(std::span<const int> nodes, bool reverse, const double* inverses,
                        const double* b, double* x) const {
  with_block_size(block_size_, [&](auto size) {
    RowKernel<size()> kernel(*this);
    for (std::size_t i = 0; i < nodes.size(); ++i) {
      const std::int64_t node = nodes[reverse ? nodes.size() - 1 - i : i];
      auto& excess = kernel.row_times(node, x);
      excess -= kernel.at(b, node);
      for (int j = 0; j < kernel.size(); ++j) {
        kernel.at(x, node) -= kernel.at(inverses, node * kernel.size() + j) * excess[j];
      }
    }
  });
}

}  // namespace pixvem
