#pragma once

#include <array>
#include <vector>

#include "base/none.hpp"

namespace pixvem {

/// The elements of a mesh, halved again and again along the lines between blocks.
struct Dissection {
  struct Part {
    int begin;  ///< in `elements`
    int end;
    int first_half = none;  ///< the two halves follow each other in `parts`
  };

  std::vector<int> elements;
  std::vector<Part> parts;         ///< generation by generation, from the whole mesh on
  std::vector<int> generations{};  ///< where each starts in `parts`, and where the last ends
};

/// `positions` has a point for each element.
Dissection dissect(const std::vector<std::array<int, 2>>& positions);

}  // namespace pixvem
