#pragma once

#include <filesystem>
#include <span>
#include <string>

#include "image/image.hpp"

namespace pixvem {

/// A view of values on an image's grid. x runs fastest, the components are interleaved, and void
/// is NaN.
struct GridField {
  Shape shape{0, 0, 0};
  Placement placement;
  int components = 1;
  std::span<const float> values;
  std::string unit{};  ///< of the pixel size, if it is known
};

/// A float32 array indexed [z,] y, x [, component]. The format has no place for the placement.
void write_npy(const std::filesystem::path& path, const GridField& field);

/// An ImageJ stack of float32 with its pixel size. The components are its channels.
void write_tiff(const std::filesystem::path& path, const GridField& field);

}  // namespace pixvem
