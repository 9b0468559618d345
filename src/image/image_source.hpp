#pragma once

#include <filesystem>
#include <functional>
#include <memory>
#include <vector>

#include "image/read.hpp"

namespace pixvem {

/// An image that can be read in parts.
struct ImageSource {
  Image header;  ///< without values
  /// The pages first <= k < last.
  std::function<std::shared_ptr<const Image>(int first, int last)> read;
};

/// These read the header at once.
ImageSource file_source(const std::filesystem::path& path, const ReadOptions& options);
ImageSource memory_source(std::shared_ptr<const Image> image, const ReadOptions& options);

/// Of an image that has been read: its pages are taken as they are.
ImageSource pages_of(std::shared_ptr<const Image> image);

/// Box i of some that are spread evenly through an image, with sides of at most `side`.
Image sample_box(const ImageSource& source, int i, int count, int side);

/// A small image whole, and else four boxes of it.
std::vector<Image> spread_boxes(const ImageSource& source);

/// With real values rounded to whole numbers.
ImageSource rounded_source(ImageSource source);

}  // namespace pixvem
