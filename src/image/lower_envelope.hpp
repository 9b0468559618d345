// The step of a distance transform along one line.
#pragma once

#include <cmath>
#include <span>
#include <vector>

namespace pixvem {

/// Calls `use(i, min_j squares[j] + (first + i − j)²)` for i < count, by Felzenszwalb and
/// Huttenlocher's method.
template <class Use>
void lower_envelope(std::span<const double> squares, int first, int count, const Use& use) {
  struct Parabola {
    int apex;
    double start;
  };
  std::vector<Parabola> hull{{0, -HUGE_VAL}};
  hull.reserve(squares.size());
  const auto crossing = [&](int j) {
    const int i = hull.back().apex;
    return ((squares[j] - squares[i]) / (j - i) + i + j) / 2;
  };
  for (int j = 1; j < std::ssize(squares); ++j) {
    double start = crossing(j);
    while (start <= hull.back().start) {
      hull.pop_back();
      start = crossing(j);
    }
    hull.push_back({j, start});
  }
  auto lowest = hull.begin();
  for (int i = first; i < first + count; ++i) {
    while (lowest + 1 != hull.end() && lowest[1].start < i) {
      ++lowest;
    }
    use(i - first, squares[lowest->apex] + std::pow(i - lowest->apex, 2));
  }
}

}  // namespace pixvem
