#pragma once

#include <array>
#include <span>
#include <vector>

#include "plane/mesh/mesh.hpp"

namespace pixvem::plane {

/// A straight run of pixel faces with the same two elements on its sides.
struct Contact {
  int axis;  ///< of the normal
  int line;  ///< the coordinate along `axis`; 0 on a periodic side
  int begin;
  int end;
  std::array<int, 2> elements;  ///< below and above the line; either may be `none`
  bool periodic;                ///< elements[0] is at the far end of the image
};

/// Every face of every element, once. Faces inside an element are left out.
std::vector<Contact> find_contacts(const Grid& grid, std::span<const Element> elements);

}  // namespace pixvem::plane
