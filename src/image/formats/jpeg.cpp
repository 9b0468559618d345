#include <csetjmp>
#include <cstdio>

#include <jpeglib.h>

#include "image/formats/formats.hpp"
#include "image/formats/input_file.hpp"

namespace pixvem::formats {
namespace {

/// libjpeg's state. Its errors, and its warnings as it makes up pixels, become exceptions.
struct Decompressor {
  jpeg_decompress_struct jpeg{};
  jpeg_error_mgr errors{};
  std::jmp_buf on_error{};

  Decompressor() {
    jpeg.err = jpeg_std_error(&errors);
    jpeg.client_data = this;
    errors.error_exit = [](j_common_ptr common) {
      std::longjmp(static_cast<Decompressor*>(common->client_data)->on_error, 1);
    };
    errors.emit_message = [](j_common_ptr common, int level) {
      if (level < 0) {
        common->err->error_exit(common);
      }
    };
  }
  ~Decompressor() { jpeg_destroy_decompress(&jpeg); }

  /// `calls` must hold nothing with a destructor.
  template <class Calls>
  void guarded(const Calls& calls) {
    if (setjmp(on_error) != 0) {
      std::array<char, JMSG_LENGTH_MAX> message{};
      errors.format_message(reinterpret_cast<j_common_ptr>(&jpeg), message.data());
      throw InputError("it is a truncated, corrupt or unusual JPEG file ({})", message.data());
    }
    calls();
  }
};

class JpegSource final : public Source {
 public:
  explicit JpegSource(const Path& path) : file_(path) {
    jpeg_decompress_struct& jpeg = decompressor_.jpeg;
    decompressor_.guarded([&] {
      jpeg_create_decompress(&jpeg);
      jpeg_stdio_src(&jpeg, file_.handle());
      jpeg_read_header(&jpeg, TRUE);
    });
    if (jpeg.out_color_space != JCS_GRAYSCALE && jpeg.out_color_space != JCS_RGB) {
      throw InputError("its JPEG pixels are neither grey nor RGB");
    }
    header_.format = "JPEG";
    header_.shape = {jpeg.image_width, jpeg.image_height, 1};
    header_.channels = jpeg.num_components;
    header_.lossy = true;
    require_bytes(header_, header_.page_bytes(), file_.size(), jpeg_ratio);
  }

  Rescale read_page(std::int64_t /*index*/, std::span<std::byte> page) override {
    jpeg_decompress_struct& jpeg = decompressor_.jpeg;
    const std::size_t row_bytes = page.size() / header_.shape[1];
    decompressor_.guarded([&] {
      jpeg_start_decompress(&jpeg);
      while (jpeg.output_scanline < jpeg.output_height) {
        auto* row = reinterpret_cast<JSAMPROW>(&page[jpeg.output_scanline * row_bytes]);
        jpeg_read_scanlines(&jpeg, &row, 1);
      }
      jpeg_finish_decompress(&jpeg);
    });
    return {};
  }

 private:
  InputFile file_;
  Decompressor decompressor_;
};

}  // namespace

std::unique_ptr<Source> open_jpeg(const Path& path) {
  return std::make_unique<JpegSource>(path);
}

}  // namespace pixvem::formats
