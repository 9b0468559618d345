// Material that touches only along an edge or at a corner: a loose contact.
#pragma once

#include <cstdint>
#include <span>

#include "image/selection.hpp"

namespace pixvem {

/// Those between the pixels of some pages that are not void, and between the last of these pages
/// and `next_page`, which may be empty.
std::int64_t count_loose_contacts(std::span<const Label> pages, std::span<const Label> next_page,
                                  std::int64_t nx, std::int64_t ny);

/// Gives void pixels the value of a neighbour until the selections have no loose contact. Returns
/// how many that takes.
std::int64_t join_loose_contacts(Image& image, std::span<const Selection> materials);

}  // namespace pixvem
