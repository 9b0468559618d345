#include "plane/geometry/recovery/column.hpp"

#include <algorithm>
#include <cmath>

namespace pixvem::plane::recovery {
namespace {

int free_depth(const LabelGrid& grid, const Cell& first, const Cell& step) {
  const int run = grid.run(first, step, 2 * Column::max_depth);
  return std::min(grid.contains(first + run * step) ? (run + 1) / 2 : run, Column::max_depth);
}

}  // namespace

Column::Column(const Image& image, const LabelGrid& grid, const Face& face)
    : depth_inside_(free_depth(grid, face.inside(), face.inward())),
      depth_outside_(free_depth(grid, face.outside(), -face.inward())) {
  const Cell origin = face.inside();
  const Cell inward = face.inward();
  const auto value = [&](int k, int aside) {
    return image.value(grid.index(origin + k * inward + aside * face.step));
  };
  for (int k = -max_depth; k < max_depth; ++k) {
    values_[k + max_depth] = value(k, 0);
  }
  // Differences over 4 x 3 pixels; those over 2 x 3 take over at a thin feature.
  const auto rise = [&](int k) {
    const auto mean = [&](int m) { return (value(m, -1) + 2 * value(m, 0) + value(m, 1)) / 4; };
    return std::abs(mean(k) - mean(-1 - k));
  };
  const auto sum = [&](int aside) {
    return value(-1, aside) + value(0, aside) + (value(-2, aside) + value(1, aside)) / 2;
  };
  const double along = std::max(rise(0), rise(1));
  const double cosine = along / std::hypot(along, (sum(1) - sum(-1)) / 2);
  alignment_ = std::isfinite(cosine) ? cosine : 1;
}

}  // namespace pixvem::plane::recovery
