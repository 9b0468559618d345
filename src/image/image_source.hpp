#pragma once

#include <filesystem>
#include <functional>
#include <memory>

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

/// With real values rounded to whole numbers.
ImageSource rounded_source(ImageSource source);

}  // namespace pixvem
