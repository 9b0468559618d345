#pragma once

#include <cstdint>
#include <functional>
#include <span>
#include <vector>

#include "base/halo.hpp"
#include "linear/sweep_order.hpp"
#include "math/dense.hpp"
#include "math/strided.hpp"

namespace pixvem {

/// A square sparse matrix of dense square blocks, with a symmetric pattern. A block row or column
/// is called a node, and each block is stored by columns.
///
/// Work on it is bound by memory traffic, so it stores half: a row has its diagonal block, and
/// those of the nodes that precede it in the SweepOrder. Each of these also stands for its mirror
/// image. An unsymmetric matrix keeps the mirror images in a second array.
class BlockMatrix {
 public:
  /// Appends all columns of a row, in any order and with repeats. It is called from many threads.
  using Pattern = std::function<void(int row, std::vector<int>& columns)>;
  using Block = Eigen::Map<Matrix>;
  using ConstBlock = Eigen::Map<const Matrix>;

  BlockMatrix() = default;
  /// A matrix of zeros.
  BlockMatrix(const Halo& halo, int block_size, const Pattern& pattern, bool is_symmetric = true);

  int nodes() const { return static_cast<int>(row_start_.size()) - 1; }
  int block_size() const { return block_size_; }
  std::int64_t size() const { return std::int64_t{nodes()} * block_size_; }
  /// Of the whole matrix.
  std::int64_t entries() const { return (2 * std::ssize(columns_) + nodes()) * block_entries(); }
  bool is_symmetric() const { return mirrored_.size() == 0; }
  const SweepOrder& order() const { return order_; }

  /// The nodes that precede a row's own and touch it, in rising order.
  std::span<const int> columns(int row) const {
    return {columns_.data() + row_start_[row], columns_.data() + row_start_[row + 1]};
  }
  /// The blocks at those columns, one after the other.
  const double* blocks(int row) const { return values_.data() + row_start_[row] * block_entries(); }
  /// The transposes of their mirror images.
  const double* mirrored_blocks(int row) const {
    return (is_symmetric() ? values_ : mirrored_).data() + row_start_[row] * block_entries();
  }
  /// All diagonal blocks, side by side.
  ConstBlock diagonal() const { return {diagonal_.data(), block_size_, size()}; }

  bool stores(int row, int column) const { return row == column || order_.precedes(column, row); }
  /// One that it stores.
  Block block(int row, int column);
  /// Any in the pattern.
  Strided at(int row, int column) const;
  /// Adds to any block in the pattern. In a symmetric matrix, one that it does not store is
  /// ignored.
  void add(int row, int column, const Strided& term) { add(row, {&column, 1}, term); }
  /// The same for some terms side by side. Those at a column that is `none` are ignored too.
  void add(int row, std::span<const int> columns, const Strided& terms);

  /// Asks for the memory of a row that is about to be added to.
  void fetch(int row) const;

  /// y = A x
  void multiply(const double* x, double* y) const;

  /// For each of `nodes` in turn, sets y there to its stored blocks times x, and adds their mirror
  /// images times x to y at the preceding nodes.
  void multiply_rows(std::span<const int> nodes, const double* x, double* y) const;

  /// Gauss–Seidel on A x = b from x = 0, at each of `nodes` in turn. `inverses` holds a block for
  /// each node of the matrix. At all nodes that have been visited, `excess` is A x − b.
  void relax_forward(std::span<const int> nodes, const double* inverses, const double* b, double* x,
                     double* excess) const;

  /// Gauss–Seidel at `nodes` in reverse. `later` holds what the nodes visited so far add to A x.
  void relax_backward(std::span<const int> nodes, const double* inverses, const double* b,
                      double* x, double* later) const;

 private:
  std::int64_t block_entries() const { return std::int64_t{block_size_} * block_size_; }
  /// Where a stored block off the diagonal starts.
  std::int64_t find(int row, int column) const;

  int block_size_ = 1;
  SweepOrder order_;
  std::vector<std::int64_t> row_start_{0};
  std::vector<int> columns_;
  Vector diagonal_;
  Vector values_;
  Vector mirrored_;
};

/// The whole pattern of a BlockMatrix, for handing it to a library.
class FullPattern {
 public:
  explicit FullPattern(const BlockMatrix& matrix);

  /// In rising order, with the diagonal.
  std::span<const int> columns(int row) const {
    return {columns_.data() + row_start_[row], columns_.data() + row_start_[row + 1]};
  }

 private:
  std::vector<std::int64_t> row_start_;
  std::vector<int> columns_;
};

}  // namespace pixvem
