#include "plane/mesh/contacts.hpp"

#include <algorithm>

namespace pixvem::plane {
namespace {

/// Along a grid line, the element on one side of it changes.
struct Change {
  int position;
  bool starts;
  int side;
  int element;
};

std::vector<std::vector<Change>> changes_by_line(const Grid& grid,
                                                 std::span<const Element> elements, int axis) {
  std::vector<std::vector<Change>> lines(grid.shape[axis] + 1);
  for (int element = 0; element < std::ssize(elements); ++element) {
    for (const Rectangle& rectangle : elements[element].rectangles) {
      for (int side = 0; side < 2; ++side) {
        const int line = side == 0 ? rectangle.high[axis] : rectangle.low[axis];
        auto& changes = lines[grid.periodic[axis] ? line % grid.shape[axis] : line];
        changes.push_back({rectangle.low[1 - axis], true, side, element});
        changes.push_back({rectangle.high[1 - axis], false, side, none});
      }
    }
  }
  return lines;
}

}  // namespace

std::vector<Contact> find_contacts(const Grid& grid, std::span<const Element> elements) {
  std::vector<Contact> contacts;
  for (int axis = 0; axis < 2; ++axis) {
    auto lines = changes_by_line(grid, elements, axis);
    for (int line = 0; line < std::ssize(lines); ++line) {
      std::ranges::sort(lines[line], {}, [](const Change& c) { return 2 * c.position + c.starts; });
      Contact contact{axis, line, 0, 0, {none, none}, grid.periodic[axis] && line == 0};
      for (const Change& change : lines[line]) {
        const auto [below, above] = contact.elements;
        contact.end = change.position;
        if (contact.end > contact.begin &&
            (below != above || (contact.periodic && below != none))) {
          contacts.push_back(contact);
        }
        contact.begin = change.position;
        contact.elements[change.side] = change.element;
      }
    }
  }
  return contacts;
}

}  // namespace pixvem::plane
