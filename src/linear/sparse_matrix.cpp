#include "linear/sparse_matrix.hpp"

#include <algorithm>
#include <numeric>

#include "base/parallel.hpp"

namespace pixvem {
namespace {

/// For each global unknown, where it occurs among the elements' unknowns.
class Occurrences {
 public:
  struct Place {
    int element;
    int local;
  };

  Occurrences(std::int64_t size, std::span<const Unknowns> elements) : start_(size + 1, 0) {
    for (const Unknowns& unknowns : elements) {
      for (const std::int64_t unknown : unknowns) {
        ++start_[unknown + 1];
      }
    }
    std::partial_sum(start_.begin(), start_.end(), start_.begin());
    places_.resize(start_.back());
    std::vector<std::int64_t> next = start_;
    for (int element = 0; element < std::ssize(elements); ++element) {
      for (int local = 0; local < std::ssize(elements[element]); ++local) {
        places_[next[elements[element][local]]++] = {element, local};
      }
    }
  }

  std::span<const Place> of(std::int64_t unknown) const {
    return {places_.begin() + start_[unknown], places_.begin() + start_[unknown + 1]};
  }

 private:
  std::vector<std::int64_t> start_;
  std::vector<Place> places_;
};

}  // namespace

double SparseMatrix::at(std::int64_t row, std::int64_t column) const {
  const auto last = rows.begin() + column_start[column + 1];
  const auto found = std::lower_bound(rows.begin() + column_start[column], last, row);
  return found != last && *found == row ? values[found - rows.begin()] : 0;
}

SparseMatrix SparseMatrix::transposed() const {
  SparseMatrix mirror = *this;
  parallel_for(size(), [&](std::int64_t j) {
    for (auto k = column_start[j]; k < column_start[j + 1]; ++k) {
      mirror.values[k] = at(j, rows[k]);
    }
  });
  return mirror;
}

Vector SparseMatrix::times(const Vector& x) const {
  Vector y = Vector::Zero(size());
  for (std::int64_t column = 0; column < size(); ++column) {
    for (std::int64_t i = column_start[column]; i < column_start[column + 1]; ++i) {
      y[rows[i]] += values[i] * x[column];
    }
  }
  return y;
}

Vector SparseMatrix::transposed_times(const Vector& x) const {
  Vector y = Vector::Zero(size());
  for (std::int64_t column = 0; column < size(); ++column) {
    for (std::int64_t i = column_start[column]; i < column_start[column + 1]; ++i) {
      y[column] += values[i] * x[rows[i]];
    }
  }
  return y;
}

SparseMatrix assemble(std::int64_t size, std::span<const Unknowns> elements,
                      const std::function<const Matrix&(int element)>& matrix) {
  const Occurrences occurrences(size, elements);
  const auto pattern = [&](std::int64_t column) -> const Unknowns& {
    thread_local Unknowns rows;
    rows.clear();
    for (const auto [element, local] : occurrences.of(column)) {
      rows.insert(rows.end(), elements[element].begin(), elements[element].end());
    }
    std::ranges::sort(rows);
    rows.erase(std::unique(rows.begin(), rows.end()), rows.end());
    return rows;
  };

  SparseMatrix sum;
  sum.column_start.assign(size + 1, 0);
  parallel_for(size, [&](std::int64_t j) { sum.column_start[j + 1] = std::ssize(pattern(j)); });
  std::partial_sum(sum.column_start.begin(), sum.column_start.end(), sum.column_start.begin());
  sum.rows.resize(sum.column_start.back());
  sum.values.assign(sum.rows.size(), 0);

  const auto fill_column = [&](std::int64_t j) {
    const Unknowns& rows = pattern(j);
    std::ranges::copy(rows, sum.rows.begin() + sum.column_start[j]);
    for (const auto [element, local] : occurrences.of(j)) {
      const Matrix& entries = matrix(element);
      for (int i = 0; i < entries.rows(); ++i) {
        const auto position = std::ranges::lower_bound(rows, elements[element][i]) - rows.begin();
        sum.values[sum.column_start[j] + position] += entries(i, local);
      }
    }
  };
  parallel_for(size, fill_column, "Assembling");
  return sum;
}

}  // namespace pixvem
