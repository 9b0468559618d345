#pragma once

#include <cstdint>
#include <optional>
#include <span>
#include <string>
#include <vector>

#include "image/image.hpp"
#include "output/formats/picture/canvas.hpp"
#include "output/formats/ticks.hpp"

namespace pixvem {

/// A grid of samples, one for each pixel of the picture, row by row from the top. A small raster
/// is magnified, and the short side of a very elongated one is stretched, with a note that says so.
struct Raster {
  int width = 0;
  int height = 0;
  /// The physical coordinates of the left and right edges, and of the top and bottom edges.
  AxisRange x;
  AxisRange y;
};

struct FieldPicture {
  std::string title;
  /// NaN is void.
  std::span<const float> values;
  /// The values at the ends of the colour bar. The default takes in all finite values.
  std::optional<AxisRange> range = {};
  std::vector<RasterPath> boundary = {};
};

struct MeshPicture {
  std::string title;
  /// The element at each sample; -1 is void.
  std::span<const std::int32_t> elements;
  /// For each element, its material, counted from 1. May be empty.
  std::span<const Label> materials = {};
  /// For each element, nonzero to highlight it. May be empty.
  std::span<const std::uint8_t> highlighted = {};
  std::string highlight_legend = {};
  std::vector<RasterPath> boundary = {};
};

struct ImagePicture {
  std::string title;
  /// The lowest is drawn black and the highest white.
  std::span<const float> values;
  std::vector<RasterPath> boundary = {};
};

/// Pictures with a title, axes and a legend, ready for encode_png.
Canvas field_picture(const Raster& raster, const FieldPicture& field);
Canvas mesh_picture(const Raster& raster, const MeshPicture& mesh);
Canvas image_picture(const Raster& raster, const ImagePicture& image);

}  // namespace pixvem
