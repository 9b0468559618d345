#pragma once

#include <array>
#include <cstddef>
#include <string>
#include <string_view>
#include <vector>

#include "output/formats/picture/colour.hpp"

namespace pixvem {

/// A polyline of (x, y) points, where pixel (i, j) covers [i, i+1] x [j, j+1]. To close it, repeat
/// the first point.
using RasterPath = std::vector<std::array<double, 2>>;

/// A picture to draw on, white at first. Row 0 is at the top. Drawing is clipped to it.
class Canvas {
 public:
  enum class Align { left, centre, right };

  Canvas(int width, int height);

  int width() const { return width_; }
  int height() const { return height_; }
  Rgb& operator()(int x, int y) { return pixels_[index(x, y)]; }
  const Rgb& operator()(int x, int y) const { return pixels_[index(x, y)]; }

  void fill(int left, int top, int width, int height, Rgb colour);
  void paste(int left, int top, const Canvas& other);
  /// Antialiased lines with round joins. Segments with an end that is not finite are left out.
  void stroke(const std::vector<RasterPath>& paths, double line_width, Rgb colour);
  /// One line of text whose digits are centred on the height `y`.
  void text(int x, int y, std::string_view text, int size, Rgb colour, Align align = Align::left);

 private:
  std::size_t index(int x, int y) const { return x + static_cast<std::size_t>(width_) * y; }
  void paint(int x, int y, Rgb colour, int opacity);

  int width_;
  int height_;
  std::vector<Rgb> pixels_;
};

/// The bytes of a PNG file.
std::string encode_png(const Canvas& canvas);
/// Those of a JPEG file, for shading and noise, which PNG hardly compresses.
std::string encode_jpeg(const Canvas& canvas);

}  // namespace pixvem
