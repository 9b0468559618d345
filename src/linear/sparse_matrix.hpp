#pragma once

#include <cstdint>
#include <functional>
#include <span>
#include <vector>

#include "math/dense.hpp"

namespace pixvem {

/// A square matrix in compressed columns, with rising rows in each.
struct SparseMatrix {
  std::vector<std::int64_t> column_start{0};
  std::vector<std::int64_t> rows;
  std::vector<double> values;

  std::int64_t size() const { return std::ssize(column_start) - 1; }
  /// 0 where nothing is stored.
  double at(std::int64_t row, std::int64_t column) const;
  /// Of one with a symmetric pattern.
  SparseMatrix transposed() const;
  Vector times(const Vector& x) const;
  Vector transposed_times(const Vector& x) const;
};

/// The global index of each of an element's unknowns. One may occur twice.
using Unknowns = std::vector<std::int64_t>;

/// Sums the element matrices. Each column gathers its own entries, so the result does not depend on
/// the number of threads.
SparseMatrix assemble(std::int64_t size, std::span<const Unknowns> elements,
                      const std::function<const Matrix&(int element)>& matrix);

}  // namespace pixvem
