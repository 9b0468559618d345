#include "model/survey.hpp"

#include <algorithm>

namespace pixvem {

PageChoice::PageChoice(const Shape& whole) {
  constexpr std::int64_t most_pages = 21;
  constexpr std::int64_t longest = 320;
  const std::int64_t count = std::min(most_pages, whole[2]);
  for (std::int64_t i = 0; i < count; ++i) {
    pages.push_back((2 * i + 1) * whole[2] / (2 * count));
  }
  step = static_cast<int>((std::max(whole[0], whole[1]) + longest - 1) / longest);
  width = static_cast<int>((whole[0] + step - 1) / step);
  height = static_cast<int>((whole[1] + step - 1) / step);
}

}  // namespace pixvem
