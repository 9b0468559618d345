#include "linear/block_matrix.hpp"

#include <algorithm>
#include <cassert>
#include <numeric>

#include "base/none.hpp"
#include "base/parallel.hpp"
#include "base/vectorised.hpp"
#include "linear/vectors.hpp"

namespace pixvem {
namespace {

SweepOrder find_order(const Halo& halo, const BlockMatrix::Pattern& pattern) {
  std::vector<int> reach(halo.owned);
  parallel_ranges(halo.owned, [&](int begin, int end) {
    std::vector<int> found;
    for (int node = begin; node < end; ++node) {
      found.clear();
      pattern(node, found);
      for (const int column : found) {
        reach[node] = std::max(reach[node], column < halo.owned ? column : 0);
      }
    }
  });
  return {halo, reach};
}

}  // namespace

BlockMatrix::BlockMatrix(const Halo& halo, int block_size, const Pattern& pattern,
                         bool is_symmetric)
    : block_size_(block_size), order_(find_order(halo, pattern)), row_start_(halo.size() + 1, 0) {
  std::vector<std::vector<int>> by_range(nodes() / range_length + 1);
  parallel_ranges(nodes(), [&](int begin, int end) {
    std::vector<int> found;
    std::vector<int>& kept = by_range[begin / range_length];
    for (int node = begin; node < end; ++node) {
      found.clear();
      pattern(node, found);
      std::erase_if(found, [&](int column) { return !order_.precedes(column, node); });
      std::ranges::sort(found);
      found.erase(std::unique(found.begin(), found.end()), found.end());
      kept.insert(kept.end(), found.begin(), found.end());
      row_start_[node + 1] = std::ssize(found);
    }
  });
  std::partial_sum(row_start_.begin(), row_start_.end(), row_start_.begin());
  columns_.reserve(row_start_.back());
  for (const std::vector<int>& kept : by_range) {
    columns_.insert(columns_.end(), kept.begin(), kept.end());
  }
  diagonal_ = zero_vector(nodes() * block_entries());
  values_ = zero_vector(row_start_.back() * block_entries());
  mirrored_ = zero_vector(is_symmetric ? 0 : values_.size());
}

std::int64_t BlockMatrix::find(int row, int column) const {
  const std::span<const int> present = columns(row);
  std::int64_t place = row_start_[row];
  for (const int other : present) {  // rows are short, and this has no branch to mispredict
    place += other < column ? 1 : 0;
  }
  assert(place < row_start_[row + 1] && columns_[place] == column);
  return place * block_entries();
}

BlockMatrix::Block BlockMatrix::block(int row, int column) {
  return {row == column ? &diagonal_[row * block_entries()] : &values_[find(row, column)],
          block_size_, block_size_};
}

Strided BlockMatrix::at(int row, int column) const {
  const int b = block_size_;
  if (stores(row, column)) {
    return {row == column ? &diagonal_[row * block_entries()] : &values_[find(row, column)], b, b,
            1, b};
  }
  return {&(is_symmetric() ? values_ : mirrored_)[find(column, row)], b, b, b, 1};
}

void BlockMatrix::add(int row, std::span<const int> columns, const Strided& terms) {
  specialised<3, 9>(block_size_, [&](auto known) {
    const int b = known > 0 ? known : block_size_;
    const auto add_block = [&](const Strided& term, double* sum) {
#pragma GCC unroll 3
      for (int j = 0; j < b; ++j) {
#pragma GCC unroll 9
        for (int i = 0; i < b; ++i) {
          sum[j * b + i] += term(i, j);
        }
      }
    };
    flattened([&] {
      for (int k = 0; k < std::ssize(columns); ++k) {
        const int column = columns[k];
        const Strided term = terms.block(0, k * b, b, b);
        if (column != none && stores(row, column)) {
          add_block(term, block(row, column).data());
        } else if (column != none && !is_symmetric()) {
          add_block(term.transposed(), &mirrored_[find(column, row)]);
        }
      }
    });
  });
}

void BlockMatrix::fetch(int row) const {
  constexpr int line = 8;
  for (std::int64_t i = 0; i < block_entries(); i += line) {
    __builtin_prefetch(&diagonal_[row * block_entries() + i]);
  }
  for (const double* entry = blocks(row); entry < blocks(row + 1); entry += line) {
    __builtin_prefetch(entry);
  }
}

FullPattern::FullPattern(const BlockMatrix& matrix) : row_start_(matrix.nodes() + 2, 0) {
  const auto for_each_entry = [&](const auto& visit) {
    for (int row = 0; row < matrix.nodes(); ++row) {
      visit(row, row);
      for (const int column : matrix.columns(row)) {
        visit(row, column);
        visit(column, row);
      }
    }
  };
  for_each_entry([&](int row, int /*column*/) { ++row_start_[row + 2]; });
  std::partial_sum(row_start_.begin(), row_start_.end(), row_start_.begin());
  columns_.resize(row_start_.back());
  for_each_entry([&](int row, int column) { columns_[row_start_[row + 1]++] = column; });
  parallel_for(matrix.nodes(), [&](std::int64_t row) {
    std::sort(columns_.begin() + row_start_[row], columns_.begin() + row_start_[row + 1]);
  });
}

}  // namespace pixvem
