#pragma once

#include <algorithm>
#include <array>

#include "image/image.hpp"
#include "plane/geometry/recovery/chain.hpp"

namespace pixvem::plane::recovery {

/// The grey values on the line of pixels that crosses a face. Pixel k has its centre k + 1/2
/// inside the face, so that pixels -1 and 0 share the face.
class Column {
 public:
  static constexpr int max_depth = 10;

  Column(const Image& image, const LabelGrid& grid, const Face& face);

  double operator[](int k) const { return values_[k + max_depth]; }

  /// How many pixels on each side are nearer to this face than to the next one in the column.
  int depth_inside() const { return depth_inside_; }
  int depth_outside() const { return depth_outside_; }
  int depth() const { return std::min(depth_inside_, depth_outside_); }

  /// The cosine of the angle between the column and the image's gradient.
  double alignment() const { return alignment_; }

 private:
  std::array<double, 2 * max_depth> values_{};
  int depth_inside_;
  int depth_outside_;
  double alignment_;
};

}  // namespace pixvem::plane::recovery
