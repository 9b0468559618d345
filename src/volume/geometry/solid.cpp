#include "volume/geometry/solid.hpp"

#include <algorithm>
#include <utility>

#include "base/none.hpp"
#include "base/vectorised.hpp"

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
  Patch patch{cells, std::vector<Filling>(count(cells.shape)), std::move(corners)};
  const int y = cells.shape.x() + 1;
  const int z = y * (cells.shape.y() + 1);
  // The label of the four corners of a face across x, if they have one and are off the surface.
  const auto label_across = [&](const Corner* first) {
    bool is_inside = true;
    unrolled<4>([&](int i) {
      const Corner& corner = first[i % 2 * y + i / 2 * z];
      is_inside &= corner.label == first->label;
      is_inside &= corner.margin > 0;
    });
    return is_inside ? int{first->label} : none;
  };
  bool has_cuts = false;
  Filling* filling = patch.fillings.data();
  for_each_point(Index(1, cells.shape.y(), cells.shape.z()), [&](const Index& row) {
    const Corner* first = &patch.corners[offset(row, cells.shape + 1)];
    for (int x = 0, before = label_across(first); x < cells.shape.x(); ++x, ++first, ++filling) {
      const int after = label_across(first + 1);
      if (std::exchange(before, after) == after && after != none) {
        *filling = {first->label, first->label};
        continue;
      }
      std::array<Corner, 8> own;
      unrolled<8>([&](int i) { own[i] = first[(i & 1) + (i >> 1 & 1) * y + (i >> 2) * z]; });
      *filling = filling_of(own);
      has_cuts = has_cuts || is_cut(*filling);
    }
  });
  if (!has_cuts) {
    patch.corners = {};
  }
  return patch;
}

}  // namespace pixvem::volume
