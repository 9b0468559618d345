#pragma once

#include <random>

#include "image/image.hpp"
#include "plane/geometry/grid.hpp"

namespace pixvem::plane {

struct RandomMask {
  Grid grid;
  LabelImage labels;
  int block;
};

/// Anything from salt and pepper to blobs, with oblong pixels at times. It is never empty.
inline RandomMask random_mask(unsigned seed, int materials) {
  std::mt19937 random(seed);
  const auto pick = [&](int low, int high) {
    return low + static_cast<int>(random() % (high - low + 1));
  };
  const int nx = pick(1, 24);
  const int ny = pick(1, 24);
  RandomMask mask{{{nx, ny}}, {{nx, ny, 1}, std::vector<Label>(nx * ny)}, pick(1, 12)};
  mask.grid.pixel_size = Point(1, pick(0, 1) == 0 ? 1 : pick(1, 12) / 4.0) / 16;
  const int void_percent = pick(0, 60);
  const int copy_percent = pick(0, 90);  // of pixels that repeat a neighbour
  for (int pixel = 0; pixel < nx * ny; ++pixel) {
    const int earlier = pixel - (pick(0, 1) == 0 ? 1 : nx);
    const int fresh = pick(0, 99) < void_percent ? void_label : pick(1, materials);
    mask.labels.labels[pixel] =
        earlier >= 0 && pick(0, 99) < copy_percent ? mask.labels.labels[earlier] : fresh;
  }
  mask.labels.labels[pick(0, nx * ny - 1)] = 1;
  return mask;
}

}  // namespace pixvem::plane
