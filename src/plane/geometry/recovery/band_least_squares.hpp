#pragma once

#include <array>
#include <cstdint>
#include <vector>

namespace pixvem::plane::recovery {

/// Linear least squares in which each equation couples four successive unknowns, along a line or
/// round a ring. It costs O(n), by an LDL^T factorisation of the banded normal equations.
class BandLeastSquares {
 public:
  /// `damping` is the weight of the equations x[j] = 0, which make the solution unique.
  BandLeastSquares(std::int64_t size, bool ring, double damping);

  /// Adds weight * (sum_k row[k] x[first + k] - target)^2.
  void add(std::int64_t first, const std::array<double, 4>& row, double target, double weight);

  std::vector<double> solve() &&;

 private:
  /// A ring is stored as 0, n - 1, 1, n - 2, ..., which makes it a band of twice the width.
  std::int64_t place(std::int64_t j) const;
  double& entry(std::int64_t row, std::int64_t column) { return lower_[row][row - column]; }

  bool ring_;
  std::vector<std::array<double, 7>> lower_;
  std::vector<double> right_side_;
};

}  // namespace pixvem::plane::recovery
