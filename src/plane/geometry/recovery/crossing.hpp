#pragma once

#include <array>

#include "plane/geometry/recovery/chain.hpp"
#include "plane/geometry/recovery/edge_model.hpp"

namespace pixvem::plane::recovery {

/// What the image says of where the boundary crosses the column through a face.
struct Crossing {
  Point middle;  ///< of the face
  Point inward;
  bool measured = false;  ///< from grey values; otherwise only the two pixel centres bound it
  double offset = 0;      ///< from the middle, inward
  double weight = 1;
  /// The measurement is a mean along the boundary, with this variance in square pixels. It
  /// therefore lies spread * curvature / 2 towards the centre of curvature.
  double spread = 0;
  /// How far the inside pixel's centre and the outside one's may end up on the wrong side.
  std::array<double, 2> slack{0, 0};

  Point position() const { return middle + offset * inward; }
  /// +1 for side 0, the inside, and -1 for side 1.
  static double sign(int side) { return side == 0 ? 1 : -1; }
  Point centre(int side) const { return middle + sign(side) / 2 * inward; }
};

Crossing measure_crossing(const Image& image, const LabelGrid& grid, const Face& face,
                          const EdgeModel& model);

}  // namespace pixvem::plane::recovery
