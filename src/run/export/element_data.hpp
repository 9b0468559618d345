#pragma once

#include <cstdint>
#include <vector>

#include "run/run.hpp"

namespace pixvem {

/// What the outputs show of each element.
struct ElementData {
  explicit ElementData(const Run& run);

  std::vector<Label> material;
  std::vector<std::uint8_t> fallback;
  Vector error_indicator;
};

}  // namespace pixvem
