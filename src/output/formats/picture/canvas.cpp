#include "output/formats/picture/canvas.hpp"

#include <algorithm>
#include <cmath>
#include <cstdint>
#include <cstdio>
#include <cstdlib>
#include <stdexcept>
#include <utility>

#include <jpeglib.h>
#include <png.h>

#include "output/formats/picture/font.hpp"

namespace pixvem {

namespace {

/// The pixels, of `count` in a row or column, within `reach` of the interval from a to b.
std::pair<int, int> pixels_near(double a, double b, double reach, int count) {
  return {static_cast<int>(std::clamp<double>(std::min(a, b) - reach, 0, count)),
          static_cast<int>(std::clamp<double>(std::max(a, b) + reach + 1, 0, count))};
}

/// Calls visit(x, y, distance) for at least the pixels whose centres are within reach of a segment.
template <class Visit>
void near_segment(const Canvas& canvas, std::array<double, 2> from, std::array<double, 2> to,
                  double reach, Visit visit) {
  const double dx = to[0] - from[0];
  const double dy = to[1] - from[1];
  const double squared_length = dx * dx + dy * dy;
  if (!std::isfinite(squared_length)) {
    return;
  }
  const auto [top, bottom] = pixels_near(from[1], to[1], reach, canvas.height());
  for (int y = top; y < bottom; ++y) {
    const double v = y + 0.5 - from[1];
    const double enter = dy == 0 ? 0 : std::clamp((v - reach) / dy, 0.0, 1.0);
    const double leave = dy == 0 ? 1 : std::clamp((v + reach) / dy, 0.0, 1.0);
    const auto [left, right] =
        pixels_near(from[0] + enter * dx, from[0] + leave * dx, reach, canvas.width());
    for (int x = left; x < right; ++x) {
      const double u = x + 0.5 - from[0];
      const double t =
          squared_length == 0 ? 0 : std::clamp((u * dx + v * dy) / squared_length, 0.0, 1.0);
      visit(x, y, std::sqrt(std::pow(u - t * dx, 2) + std::pow(v - t * dy, 2)));
    }
  }
}

}  // namespace

Canvas::Canvas(int width, int height)
    : width_(width), height_(height), pixels_(static_cast<std::size_t>(width) * height, white) {}

void Canvas::paint(int x, int y, Rgb colour, int opacity) {
  if (x >= 0 && x < width_ && y >= 0 && y < height_) {
    (*this)(x, y) = opacity == 255 ? colour : blend((*this)(x, y), colour, opacity);
  }
}

void Canvas::fill(int left, int top, int width, int height, Rgb colour) {
  for (int y = top; y < top + height; ++y) {
    for (int x = left; x < left + width; ++x) {
      paint(x, y, colour, 255);
    }
  }
}

void Canvas::paste(int left, int top, const Canvas& other) {
  for (int y = 0; y < other.height(); ++y) {
    for (int x = 0; x < other.width(); ++x) {
      paint(left + x, top + y, other(x, y), 255);
    }
  }
}

void Canvas::stroke(const std::vector<RasterPath>& paths, double line_width, Rgb colour) {
  // A pixel takes the most that any segment covers of it, so that joins are not painted twice.
  std::vector<std::uint8_t> coverage(pixels_.size());
  const double reach = line_width / 2 + 0.5;
  const auto cover = [&](int x, int y, double distance) {
    const auto opacity = static_cast<std::uint8_t>(255 * std::clamp(reach - distance, 0.0, 1.0));
    coverage[index(x, y)] = std::max(coverage[index(x, y)], opacity);
  };
  for (const RasterPath& path : paths) {
    for (std::size_t i = 1; i < path.size(); ++i) {
      near_segment(*this, path[i - 1], path[i], reach, cover);
    }
  }
  for (std::size_t i = 0; i < pixels_.size(); ++i) {
    if (coverage[i] > 0) {
      pixels_[i] = blend(pixels_[i], colour, coverage[i]);
    }
  }
}

void Canvas::text(int x, int y, std::string_view text, int size, Rgb colour, Align align) {
  constexpr double digit_height = 0.73;  // in ems
  const int baseline = y + static_cast<int>(std::lround(digit_height * size / 2));
  if (align != Align::left) {
    x -= text_width(text, size) / (align == Align::centre ? 2 : 1);
  }
  for (const Glyph& glyph : render_text(text, size)) {
    for (int j = 0; j < glyph.height; ++j) {
      for (int i = 0; i < glyph.width; ++i) {
        paint(x + glyph.left + i, baseline + glyph.top + j, colour,
              glyph.coverage[i + glyph.width * j]);
      }
    }
  }
}

std::string encode_png(const Canvas& canvas) {
  static_assert(sizeof(Rgb) == 3);
  png_image image{};
  image.version = PNG_IMAGE_VERSION;
  image.width = canvas.width();
  image.height = canvas.height();
  image.format = PNG_FORMAT_RGB;
  image.flags = PNG_IMAGE_FLAG_FAST;
  png_alloc_size_t size = PNG_IMAGE_PNG_SIZE_MAX(image);
  std::string bytes(size, '\0');
  if (png_image_write_to_memory(&image, bytes.data(), &size, 0, &canvas(0, 0), 0, nullptr) == 0) {
    throw std::runtime_error(std::string("cannot encode a PNG picture: ") + image.message);
  }
  return bytes.substr(0, size);
}

std::string encode_jpeg(const Canvas& canvas) {
  constexpr int quality = 88;
  jpeg_error_mgr errors{};
  jpeg_compress_struct jpeg{};
  jpeg.err = jpeg_std_error(&errors);
  jpeg_create_compress(&jpeg);
  unsigned char* buffer = nullptr;
  unsigned long size = 0;
  jpeg_mem_dest(&jpeg, &buffer, &size);
  jpeg.image_width = canvas.width();
  jpeg.image_height = canvas.height();
  jpeg.input_components = 3;
  jpeg.in_color_space = JCS_RGB;
  jpeg_set_defaults(&jpeg);
  jpeg_set_quality(&jpeg, quality, TRUE);
  jpeg.comp_info[0].h_samp_factor = jpeg.comp_info[0].v_samp_factor = 1;  // colours stay sharp
  jpeg_start_compress(&jpeg, TRUE);
  for (int y = 0; y < canvas.height(); ++y) {
    auto* row = const_cast<JSAMPLE*>(&canvas(0, y).red);
    jpeg_write_scanlines(&jpeg, &row, 1);
  }
  jpeg_finish_compress(&jpeg);
  jpeg_destroy_compress(&jpeg);
  std::string bytes(buffer, buffer + size);
  std::free(buffer);
  return bytes;
}

}  // namespace pixvem
