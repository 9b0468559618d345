#include "plane/geometry/recovery/band_least_squares.hpp"

#include <algorithm>
#include <cmath>

namespace pixvem::plane::recovery {

BandLeastSquares::BandLeastSquares(std::int64_t size, bool ring, double damping)
    : ring_(ring), lower_(size, {damping}), right_side_(size) {}

std::int64_t BandLeastSquares::place(std::int64_t j) const {
  if (!ring_) {
    return j;
  }
  const std::int64_t size = std::ssize(lower_);
  if (j < 0 || j >= size) {
    j = (j % size + size) % size;
  }
  return 2 * j < size ? 2 * j : 2 * (size - j) - 1;
}

void BandLeastSquares::add(std::int64_t first, const std::array<double, 4>& row, double target,
                           double weight) {
  std::array<std::int64_t, 4> places{};
  for (int k = 0; k < 4; ++k) {
    places[k] = place(first + k);
    right_side_[places[k]] += weight * row[k] * target;
    for (int m = 0; m <= k; ++m) {
      entry(std::max(places[k], places[m]), std::min(places[k], places[m])) +=
          weight * row[k] * row[m];
    }
  }
}

std::vector<double> BandLeastSquares::solve() && {
  const std::int64_t size = std::ssize(lower_);
  const std::int64_t band = ring_ ? 6 : 3;
  std::vector<double>& x = right_side_;
  for (std::int64_t j = 0; j < size; ++j) {
    for (std::int64_t i = j + 1; i <= std::min(j + band, size - 1); ++i) {
      const double factor = entry(i, j) / entry(j, j);
      if (std::abs(factor) > 1e-100) {  // the fill across a ring decays into slow subnormals
        for (std::int64_t k = j + 1; k <= i; ++k) {
          entry(i, k) -= factor * entry(k, j);
        }
        x[i] -= factor * x[j];
      }
    }
  }
  for (std::int64_t j = size - 1; j >= 0; --j) {
    for (std::int64_t i = j + 1; i <= std::min(j + band, size - 1); ++i) {
      x[j] -= entry(i, j) * x[i];
    }
    x[j] /= entry(j, j);
  }
  std::vector<double> solution(size);
  for (std::int64_t j = 0; j < size; ++j) {
    solution[j] = x[place(j)];
  }
  return solution;
}

}  // namespace pixvem::plane::recovery
