#include <bit>
#include <csetjmp>

#include <png.h>

#include "base/error.hpp"
#include "image/formats/formats.hpp"
#include "image/formats/input_file.hpp"

namespace pixvem::formats {
namespace {

/// libpng's state, with its long jumps turned into exceptions.
struct Decoder {
  png_structp png = png_create_read_struct(PNG_LIBPNG_VER_STRING, this, fail, ignore);
  png_infop info = png_create_info_struct(png);
  std::string error;

  ~Decoder() { png_destroy_read_struct(&png, &info, nullptr); }

  /// `calls` must hold nothing with a destructor.
  template <class Calls>
  void guarded(const Calls& calls) {
    if (setjmp(png_jmpbuf(png)) != 0) {
      throw InputError("it is a truncated or corrupt PNG file ({})", error);
    }
    calls();
  }

  static void fail(png_structp png, png_const_charp message) {
    static_cast<Decoder*>(png_get_error_ptr(png))->error = message;
    png_longjmp(png, 1);
  }
  static void ignore(png_structp /*png*/, png_const_charp /*message*/) {}
};

class PngSource final : public Source {
 public:
  explicit PngSource(const Path& path) : file_(path) {
    png_structp png = decoder_.png;
    png_infop info = decoder_.info;
    decoder_.guarded([&] {
      png_init_io(png, file_.handle());
      png_read_info(png, info);
    });
    const int bits = png_get_bit_depth(png, info);
    header_.format = "PNG";
    header_.shape = {png_get_image_width(png, info), png_get_image_height(png, info), 1};
    header_.type.bytes = bits == 16 ? 2 : 1;
    header_.channels = png_get_channels(png, info);
    if (png_get_color_type(png, info) == PNG_COLOR_TYPE_PALETTE) {
      header_.meaning = "palette indices";
      header_.palettes = {read_palette()};
    } else if (bits < 8) {
      header_.meaning = fmt::format("{}-bit samples", bits);
    }
    require_bytes(header_, header_.page_bytes() / header_.type.bytes / 8 * bits, file_.size(),
                  deflate_ratio);
    if (!read_scale()) {
      read_resolution();
    }
  }

  Rescale read_page(std::int64_t /*index*/, std::span<std::byte> page) override {
    png_structp png = decoder_.png;
    const std::size_t row_bytes = page.size() / header_.shape[1];
    decoder_.guarded([&] {
      png_set_packing(png);  // a byte for each sample, not scaled
      if (std::endian::native == std::endian::little) {
        png_set_swap(png);
      }
      const int passes = png_set_interlace_handling(png);
      png_read_update_info(png, decoder_.info);
      for (int pass = 0; pass < passes; ++pass) {
        for (std::size_t row = 0; row < page.size(); row += row_bytes) {
          png_read_row(png, reinterpret_cast<png_bytep>(&page[row]), nullptr);
        }
      }
      png_read_end(png, nullptr);
    });
    return {};
  }

 private:
  Palette read_palette() const {
    png_colorp colours = nullptr;
    png_bytep alphas = nullptr;
    int count = 0;
    int alpha_count = 0;
    png_get_PLTE(decoder_.png, decoder_.info, &colours, &count);
    png_get_tRNS(decoder_.png, decoder_.info, &alphas, &alpha_count, nullptr);
    Palette palette(count);
    for (int i = 0; i < count; ++i) {
      palette[i] = {colours[i].red, colours[i].green, colours[i].blue,
                    i < alpha_count ? alphas[i] : png_byte{255}};
    }
    return palette;
  }

  /// ITK, the usual writer of the sCAL chunk, says metres whatever the unit is.
  bool read_scale() {
    int unit = 0;
    double x = 0;
    double y = 0;
    if (png_get_sCAL(decoder_.png, decoder_.info, &unit, &x, &y) == 0) {
      return false;
    }
    header_.placement.pixel_size = {x, y, x};
    return x != 1 || y != 1;
  }

  void read_resolution() {
    const double x = png_get_x_pixels_per_meter(decoder_.png, decoder_.info);
    const double y = png_get_y_pixels_per_meter(decoder_.png, decoder_.info);
    constexpr double inch = 0.0254;
    if (x * inch > max_print_dpi && y * inch > max_print_dpi) {
      header_.placement.pixel_size = {1000 / x, 1000 / y, 1000 / x};
      header_.unit = "mm";
    } else if (x > 0 && y > 0) {
      note_ignored_dpi(header_, x * inch, y * inch);
    }
  }

  InputFile file_;
  Decoder decoder_;
};

}  // namespace

std::unique_ptr<Source> open_png(const Path& path) {
  return std::make_unique<PngSource>(path);
}

}  // namespace pixvem::formats
