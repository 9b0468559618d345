#pragma once

#include <memory>
#include <vector>

#include "image/image_source.hpp"

namespace pixvem {

/// Calls `visit(pixel, at)` for the pixels of an array, in their order.
template <class Visit>
void for_each_pixel(const Shape& shape, const Visit& visit) {
  std::int64_t pixel = 0;
  for (Shape at{}; at[2] < shape[2]; ++at[2]) {
    for (at[1] = 0; at[1] < shape[1]; ++at[1]) {
      for (at[0] = 0; at[0] < shape[0]; ++at[0]) {
        visit(pixel++, at);
      }
    }
  }
}

/// This rank's equal share of the pages of an image. All ranks must call together whatever takes
/// one, and they get the same answer for any number of ranks.
struct ImageShare {
  explicit ImageShare(const ImageSource& source);

  Shape whole;
  std::int64_t first;
  std::int64_t pages;
  std::shared_ptr<const Image> image;  ///< those pages, and up to two after them

  /// Row j of the whole image's page k. It is NaN outside the specimen and beyond the image.
  void read_row(std::int64_t j, std::int64_t k, std::vector<double>& row) const;

  /// Calls `visit` with each value of the share that is in the specimen, in its own type.
  template <class Visit>
  void for_each_value(const Visit& visit) const {
    const auto walk = [&, count = whole[0] * whole[1] * pages](const auto& values) {
      const bool is_all_inside = image->outside.empty();
      for (std::int64_t pixel = 0; pixel < count; ++pixel) {
        if (is_all_inside || !image->outside[pixel]) {
          visit(values[pixel]);
        }
      }
    };
    std::visit(walk, image->values);
  }
};

/// The same source. If the first pages that it is asked for are the share's, they are not read
/// again, and neither are any of them for as long as the caller keeps those.
ImageSource with_share_at_hand(ImageSource source, const ImageShare& share);

}  // namespace pixvem
