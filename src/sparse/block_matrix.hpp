#pragma once

#include <cstdint>
#include <functional>
#include <memory>
#include <span>
#include <vector>

#include "algebra/dense.hpp"

namespace pixvem {

/// A square sparse matrix of dense square blocks, in compressed rows. A block row or column is
/// called a node, and each block is stored by columns.
class BlockMatrix {
 public:
  /// Appends the columns of a row, in any order and with repeats. It is called from many threads.
  using Pattern = std::function<void(int row, std::vector<int>& columns)>;

  BlockMatrix() = default;
  /// A matrix of zeros. Every row has its diagonal block.
  BlockMatrix(int nodes, int block_size, const Pattern& pattern);

  int nodes() const { return static_cast<int>(row_start_.size()) - 1; }
  int block_size() const { return block_size_; }
  std::int64_t size() const { return std::int64_t{nodes()} * block_size_; }
  std::int64_t entries() const { return std::ssize(columns_) * block_size_ * block_size_; }

  /// In rising order.
  std::span<const int> columns(int row) const {
    return {columns_.data() + row_start_[row], columns_.data() + row_start_[row + 1]};
  }
  /// The blocks of a row, side by side.
  Eigen::Map<Matrix> row(int node) {
    return {row_values(node), block_size_, block_size_ * std::ssize(columns(node))};
  }
  Eigen::Map<const Matrix> row(int node) const {
    return {row_values(node), block_size_, block_size_ * std::ssize(columns(node))};
  }
  Eigen::Map<Matrix> block(int row, int column) {
    return {find(row, column), block_size_, block_size_};
  }
  Eigen::Map<const Matrix> block(int row, int column) const {
    return {find(row, column), block_size_, block_size_};
  }

  /// y = A x
  void multiply(const double* x, double* y) const;

  /// One Gauss–Seidel step on A x = b at each of `nodes` in turn, or in reverse. `inverses` holds a
  /// block for each node of the matrix.
  void relax(std::span<const int> nodes, bool reverse, const double* inverses, const double* b,
             double* x) const;

  /// The rows of A x at some nodes, written to their places in y.
  void multiply_rows(std::span<const int> nodes, const double* x, double* y) const;

 private:
  double* row_values(int node) const {
    return values_.get() + row_start_[node] * block_size_ * block_size_;
  }
  double* find(int row, int column) const;

  int block_size_ = 1;
  std::vector<std::int64_t> row_start_{0};
  std::vector<int> columns_;
  // Not a vector, so that all threads share the cost of touching its pages first.
  std::unique_ptr<double[]> values_;  // NOLINT(modernize-avoid-c-arrays)
};

}  // namespace pixvem
