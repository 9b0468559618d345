// What no polynomial sees: walls and soft layers inside an element.
#pragma once

#include <vector>

#include "volume/field/model.hpp"

namespace pixvem::volume {

struct Barriers {
  /// For each element and axis: by what share the element's resistance grows if each line of cells
  /// along the axis carries its own flux, in series. A polynomial takes the cells' mean modulus.
  std::vector<Vec> of_elements;
  /// If the block is a stack of layers, some of which are barriers: the axis across them.
  int layered_axis = none;
};

Barriers find_barriers(const Solid& solid, const Model& model, const CutBlock& block);

}  // namespace pixvem::volume
