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
  unrolled<8>([&](int i) {
    const bool is_off = corners[i].margin > 0;
    off_surface |= (is_off ? 1U : 0U) << i;
    range[0] = is_off ? std::min(range[0], corners[i].label) : range[0];
    range[1] = is_off ? std::max(range[1], corners[i].label) : range[1];
  });
  if (range[0] == range[1] || (range[0] + 1 == range[1] && off_surface == 0xffU)) {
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
  // A corner's label, if it is off the surface.
  std::vector<int> inside(patch.corners.size());
  std::ranges::transform(patch.corners, inside.begin(),
                         [](const Corner& of) { return of.margin > 0 ? int{of.label} : none; });
  // From each corner on, what all corners of the edge, the face and the cell have in common.
  for (const int step : {1, y, z}) {
#pragma omp simd
    for (std::int64_t i = 0; i < std::ssize(inside) - step; ++i) {
      inside[i] = inside[i] == inside[i + step] ? inside[i] : none;
    }
  }
  bool has_cuts = false;
  Filling* filling = patch.fillings.data();
  for_each_point(Index(1, cells.shape.y(), cells.shape.z()), [&](const Index& row) {
    const std::int64_t start = offset(row, cells.shape + 1);
    for (std::int64_t first = start; first < start + cells.shape.x(); ++first, ++filling) {
      if (inside[first] != none) {
        filling->fill(static_cast<Label>(inside[first]));
        continue;
      }
      std::array<Corner, 8> own;
      unrolled<8>([&](int i) {
        own[i] = patch.corners[first + (i & 1) + (i >> 1 & 1) * y + (i >> 2) * z];
      });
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
