#pragma once

#include <array>
#include <cstdint>
#include <filesystem>
#include <optional>
#include <string>
#include <vector>

#include "image/image.hpp"

namespace pixvem {

inline constexpr std::int64_t default_max_pixels = 20'000'000'000;

/// How to read an image. The texts are as users write them, in a flag or a problem file.
struct ReadOptions {
  std::string crop;   ///< "X0:X1,Y0:Y1[,Z0:Z1]", half-open; the origin moves with it
  std::string shape;  ///< "NX,NY[,NZ]", for a raw file
  std::string dtype;  ///< "uint8" and the like, for a raw file
  std::int64_t max_pixels = default_max_pixels;  ///< checked before any allocation
  /// Replaces the file's, before the crop moves the origin: one value, or one for each axis.
  std::vector<double> pixel_size{};
  /// Reads only the pages first <= k < last of the crop. With none, it reads the header alone, and
  /// the shape is that of the whole crop.
  std::optional<std::array<std::int64_t, 2>> pages{};
  std::string dataset{};  ///< which array, of a file that holds several
  std::string unit{};     ///< of pixel_size, if it was given with one
};

/// Reads an image file of any supported format, or a folder of slices.
Image read_image(const std::filesystem::path& path, const ReadOptions& options = {});

/// The same options on an image that is in memory.
Image read_image(const Image& image, const ReadOptions& options);

}  // namespace pixvem
