#pragma once

#include <array>
#include <span>
#include <string>
#include <vector>

#include "output/formats/picture/canvas.hpp"
#include "output/formats/ticks.hpp"

namespace pixvem {

/// A body on a grid of voxels, with x running fastest.
struct Relief {
  std::array<int, 3> shape;
  std::array<double, 3> voxel_size;
  std::span<const float> shares;  ///< of each voxel that the body fills
  std::span<const float> values;  ///< that colour it
  AxisRange range;
  bool is_cut_open = false;           ///< the eighth that is nearest to the eye is left out
  std::span<const float> ghost = {};  ///< the shares of another body, which is drawn as a haze
  std::vector<std::array<double, 3>> marks = {};  ///< in voxels; they are numbered from 1
};

/// A shaded view from above one corner, with z up, in the outline of its box.
Canvas draw_relief(const Relief& relief);

}  // namespace pixvem
