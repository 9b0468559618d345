// The libraries for BMP turn palette indices into colours and pad a truncated file with zeros.

#include <algorithm>
#include <cstdlib>

#include "image/formats/formats.hpp"
#include "image/formats/input_file.hpp"

namespace pixvem::formats {
namespace {

enum Coding : std::uint32_t { plain = 0, run_length_8 = 1, bit_fields = 3 };

class BmpSource final : public Source {
 public:
  explicit BmpSource(const Path& path) : file_(path) {
    std::array<std::byte, 54> fields{};  // BITMAPFILEHEADER and BITMAPINFOHEADER
    file_.read(fields);
    const auto field = [&](int offset, int bytes = 4) {
      return little_endian(std::span(fields).subspan(offset, bytes));
    };
    const std::int64_t width = static_cast<std::int32_t>(field(18));
    const std::int64_t height = static_cast<std::int32_t>(field(22));
    start_ = field(10);
    bits_ = static_cast<int>(field(28, 2));
    run_lengths_ = field(30) == run_length_8 && bits_ == 8;
    bottom_up_ = height > 0;
    const bool indexed = bits_ == 1 || bits_ == 4 || bits_ == 8;
    const bool known_depth = indexed || bits_ == 24 || bits_ == 32;
    const bool known_layout =
        run_lengths_ || field(30) == plain || (field(30) == bit_fields && has_bgr_masks());
    if (field(14) < 40 || !known_layout || !known_depth) {
      throw InputError("BMP of {} bits with compression {} is not supported", bits_, field(30));
    }
    header_.format = "BMP";
    header_.shape = {width, std::abs(height), 1};
    header_.channels = indexed ? 1 : 3;
    header_.meaning = indexed ? "palette indices" : "";
    if (indexed) {
      const std::uint32_t most = 1U << bits_;
      read_palette(14 + std::int64_t{field(14)}, field(46) == 0 ? most : std::min(field(46), most));
    }
    row_bytes_ = (checked_product({width, bits_}) + 31) / 32 * 4;
    require_bytes(header_, checked_product({row_bytes_, header_.shape[1]}), file_.size() - start_,
                  run_lengths_ ? 128 : 1);
  }

  Rescale read_page(std::int64_t /*index*/, std::span<std::byte> page) override {
    const std::int64_t height = header_.shape[1];
    const std::size_t size = page.size() / height;
    const Buffer stored(row_bytes_);
    file_.seek(start_);
    for (std::int64_t j = 0; j < height; ++j) {
      const auto row = page.subspan((bottom_up_ ? height - 1 - j : j) * size, size);
      if (run_lengths_) {
        expand_row(row);
      } else {
        file_.read(stored.span());
        unpack_row(stored.span(), row);
      }
    }
    return {};
  }

 private:
  /// Entries of blue, green, red and a spare byte, up to where the pixels start.
  void read_palette(std::int64_t offset, std::int64_t count) {
    Palette palette(std::clamp<std::int64_t>((start_ - offset) / 4, 0, count));
    file_.seek(offset);
    for (auto& entry : palette) {
      file_.read(std::as_writable_bytes(std::span(entry)));
      entry = {entry[2], entry[1], entry[0], 255};
    }
    header_.palettes = {std::move(palette)};
  }

  bool has_bgr_masks() {
    return bits_ == 32 && file_.read_up_to(12) == std::string("\0\0\xFF\0\0\xFF\0\0\xFF\0\0\0", 12);
  }

  void unpack_row(std::span<const std::byte> stored, std::span<std::byte> row) const {
    for (std::int64_t i = 0; i < header_.shape[0]; ++i) {
      const std::int64_t bit = i * bits_;
      if (bits_ <= 8) {
        row[i] = (stored[bit / 8] << bit % 8) >> (8 - bits_);
      } else {
        std::ranges::reverse_copy(stored.subspan(bit / 8, 3), &row[3 * i]);
      }
    }
  }

  /// Pairs (count, value). With a count of 0, the value ends the row (0, 1), skips pixels (2) or
  /// counts the literal pixels that follow, padded to an even number.
  void expand_row(std::span<std::byte> row) {
    std::array<std::byte, 256> run{};
    for (std::int64_t filled = 0;;) {
      file_.read(std::span(run).first(2));
      int count = std::to_integer<int>(run[0]);
      const int value = std::to_integer<int>(run[1]);
      if (count == 0 && value < 2 && filled >= std::ssize(row)) {
        return;
      }
      if (count > 0) {
        run.fill(static_cast<std::byte>(value));
      } else if (value > 2) {
        count = value;
        file_.read(std::span(run).first(count + count % 2));
      }
      if (count == 0 || filled + count > row_bytes_) {
        throw InputError("its BMP runs do not make up a row");
      }
      for (int i = 0; i < count && filled + i < std::ssize(row); ++i) {
        row[filled + i] = run[i];
      }
      filled += count;
    }
  }

  InputFile file_;
  std::int64_t start_ = 0;
  std::int64_t row_bytes_ = 0;
  int bits_ = 0;
  bool run_lengths_ = false;
  bool bottom_up_ = true;
};

}  // namespace

std::unique_ptr<Source> open_bmp(const Path& path) {
  return std::make_unique<BmpSource>(path);
}

}  // namespace pixvem::formats
