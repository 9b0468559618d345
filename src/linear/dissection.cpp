#include "linear/dissection.hpp"

#include <algorithm>
#include <numeric>
#include <span>

namespace pixvem {
namespace {

constexpr int largest_leaf = 4;

/// Puts the elements on one side of a cut first, and returns their count.
int halve(std::span<int> elements, const std::vector<std::array<int, 2>>& positions) {
  std::array<int, 2> low = positions[elements.front()];
  std::array<int, 2> high = low;
  for (const int element : elements) {
    for (int axis = 0; axis < 2; ++axis) {
      low[axis] = std::min(low[axis], positions[element][axis]);
      high[axis] = std::max(high[axis], positions[element][axis]);
    }
  }
  if (low == high) {
    return static_cast<int>(elements.size() / 2);
  }
  const int axis = high[1] - low[1] > high[0] - low[0];
  const auto second = std::ranges::stable_partition(elements, [&](int element) {
    return positions[element][axis] <= (low[axis] + high[axis]) / 2;
  });
  return static_cast<int>(elements.size() - second.size());
}

}  // namespace

Dissection dissect(const std::vector<std::array<int, 2>>& positions) {
  const int count = static_cast<int>(positions.size());
  Dissection dissection{std::vector<int>(count), {{0, count}}, {0}};
  std::iota(dissection.elements.begin(), dissection.elements.end(), 0);
  std::vector<Dissection::Part>& parts = dissection.parts;
  for (int part = 0; part < std::ssize(parts);) {
    for (const int last = dissection.generations.emplace_back(parts.size()); part < last; ++part) {
      if (const auto [begin, end, halves] = parts[part]; end - begin > largest_leaf) {
        const int middle =
            begin + halve(std::span(dissection.elements).subspan(begin, end - begin), positions);
        parts[part].first_half = static_cast<int>(parts.size());
        parts.insert(parts.end(), {{begin, middle}, {middle, end}});
      }
    }
  }
  return dissection;
}

}  // namespace pixvem
