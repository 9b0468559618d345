#pragma once

#include <algorithm>
#include <cstddef>
#include <functional>
#include <vector>

namespace pixvem::plane::recovery {

/// The value of `measure` that the given share (below 1) of the items stay under; 0 without items.
template <class Item, class Measure = std::identity>
double quantile(const std::vector<Item>& items, double share, Measure measure = {}) {
  if (items.empty()) {
    return 0;
  }
  std::vector<double> values(items.size());
  std::ranges::transform(items, values.begin(), measure);
  const auto nth = values.begin() + static_cast<std::ptrdiff_t>(share * values.size());
  std::ranges::nth_element(values, nth);
  return *nth;
}

}  // namespace pixvem::plane::recovery
