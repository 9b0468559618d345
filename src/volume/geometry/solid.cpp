#include "volume/geometry/solid.hpp"

#include <algorithm>
#include <utility>

namespace pixvem::volume {
namespace {

Label strongest_label(const std::array<Corner, 8>& corners) {
  std::pair best(-1.0F, void_label);
  for (const Corner& candidate : corners) {
    float margin = 0;
    for (const Corner& corner : corners) {
      margin += corner.label == candidate.label ? corner.margin : 0;
    }
    best = std::max(best, std::pair(margin, candidate.label));
  }
  return best.second;
}

Filling filling_of(const std::array<Corner, 8>& corners) {
  Filling range{std::numeric_limits<Label>::max(), void_label};
  unsigned off_surface = 0;
  for (int i = 0; i < 8; ++i) {
    if (corners[i].margin > 0) {
      off_surface |= 1U << i;
      range = {std::min(range[0], corners[i].label), std::max(range[1], corners[i].label)};
    }
  }
  if (range[0] == range[1]) {
    return range;
  }
  const bool has_third = std::ranges::any_of(corners, [&](const Corner& corner) {
    return corner.margin > 0 && corner.label != range[0] && corner.label != range[1];
  });
  // A whole face on the surface would not tell which side of the cut its neighbour touches.
  const bool has_flat_face =
      std::ranges::any_of(std::array{0x55U, 0xaaU, 0x33U, 0xccU, 0x0fU, 0xf0U},
                          [&](unsigned face) { return (off_surface & face) == 0; });
  if (has_third || has_flat_face) {
    range.fill(strongest_label(corners));
  }
  return range;
}

}  // namespace

Patch patch_from_corners(const Cuboid& cells, std::vector<Corner> corners) {
  Patch patch{cells, {}, std::move(corners)};
  patch.fillings.reserve(count(cells.shape));
  std::array<std::int64_t, 8> steps{};
  for (int i = 0; i < 8; ++i) {
    steps[i] = offset(Index(i & 1, (i >> 1) & 1, i >> 2), cells.shape + 1);
  }
  for_each_point(cells.shape, [&](const Index& cell) {
    const Corner* first = &patch.corners[offset(cell, cells.shape + 1)];
    std::array<Corner, 8> own;
    bool is_inside = true;  // of one label, as most are
    for (int i = 0; i < 8; ++i) {
      own[i] = first[steps[i]];
      is_inside &= own[i].label == first->label && own[i].margin > 0;
    }
    patch.fillings.push_back(is_inside ? Filling{first->label, first->label} : filling_of(own));
  });
  return patch;
}

}  // namespace pixvem::volume
