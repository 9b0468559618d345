#include <algorithm>
#include <bit>
#include <cstring>

#include "base/error.hpp"
#include "image/formats/formats.hpp"
#include "image/formats/input_file.hpp"
#include "image/formats/tiff_file.hpp"
#include "image/formats/tiff_metadata.hpp"

namespace pixvem::formats {
namespace {

static_assert(std::endian::native == std::endian::little, "unpack_samples keeps the low bytes");

/// The tags that all pages of a stack must share.
struct PageFormat {
  std::uint32_t width;
  std::uint32_t height;
  std::uint16_t bits;
  std::uint16_t samples;
  std::uint16_t sample_format;
  std::uint16_t photometric;

  explicit PageFormat(const TiffFile& file)
      : width(file.tag<std::uint32_t>(TIFFTAG_IMAGEWIDTH)),
        height(file.tag<std::uint32_t>(TIFFTAG_IMAGELENGTH)),
        bits(file.tag<std::uint16_t>(TIFFTAG_BITSPERSAMPLE, 1)),
        samples(file.tag<std::uint16_t>(TIFFTAG_SAMPLESPERPIXEL, 1)),
        sample_format(file.tag<std::uint16_t>(TIFFTAG_SAMPLEFORMAT, SAMPLEFORMAT_UINT)),
        photometric(file.tag<std::uint16_t>(TIFFTAG_PHOTOMETRIC, PHOTOMETRIC_MINISBLACK)) {}

  bool operator==(const PageFormat&) const = default;

  SampleType sample_type() const {
    const auto bytes = static_cast<int>(std::bit_ceil((bits + 7U) / 8));
    const bool whole_bytes = bits == 8 * bytes && bytes <= 8;
    if (sample_format == SAMPLEFORMAT_IEEEFP && whole_bytes && bytes > 1) {
      return {SampleType::real, bytes};
    }
    if (whole_bytes || (bits > 0 && bits < 32)) {
      if (sample_format == SAMPLEFORMAT_INT) {
        return {SampleType::signed_integer, bytes};
      }
      if (sample_format == SAMPLEFORMAT_UINT || sample_format == SAMPLEFORMAT_VOID) {
        return {SampleType::unsigned_integer, bytes};
      }
    }
    throw InputError("{}-bit samples of TIFF format {} are not supported", bits, sample_format);
  }

  std::string meaning() const {
    std::string text = std::has_single_bit(bits) && bits >= 8 ? "" : fmt::format("{}-bit ", bits);
    if (photometric == PHOTOMETRIC_PALETTE) {
      return "palette indices";
    }
    if (photometric == PHOTOMETRIC_MINISWHITE) {
      return text + "MinIsWhite samples as stored: viewers show 0 as white";
    }
    return text.empty() ? text : text + "samples";
  }
};

/// A bound on how many bytes one stored byte can stand for.
double greatest_ratio(std::uint16_t compression) {
  switch (compression) {
    case COMPRESSION_NONE:
      return 1;
    case COMPRESSION_PACKBITS:
      return 64;
    case COMPRESSION_DEFLATE:
    case COMPRESSION_ADOBE_DEFLATE:
      return deflate_ratio;
    case COMPRESSION_LZW:
      return 4096;
    case COMPRESSION_JPEG:
      return jpeg_ratio;
    default:
      return 1e6;
  }
}

/// Widens `count` samples of `bits` bits to `type`, and stores them `stride` bytes apart.
void unpack_samples(const std::byte* in, std::int64_t count, int bits, SampleType type,
                    std::byte* out, std::int64_t stride) {
  if (bits == 8 * stride) {
    std::memcpy(out, in, count * stride);
    return;
  }
  std::uint64_t window = 0;
  int held = 0;
  for (std::int64_t i = 0; i < count; ++i) {
    std::uint64_t sample = 0;
    if (bits % 8 == 0) {  // libtiff has put whole bytes in this machine's order
      std::memcpy(&sample, in + i * (bits / 8), bits / 8);
    } else {  // others are packed from the highest bit down
      for (; held < bits; held += 8) {
        window = window << 8 | std::to_integer<std::uint64_t>(*in++);
      }
      held -= bits;
      sample = (window >> held) & ((std::uint64_t{1} << bits) - 1);
    }
    if (type.kind == SampleType::signed_integer) {
      const std::uint64_t sign = std::uint64_t{1} << (bits - 1);
      sample = (sample ^ sign) - sign;
    }
    std::memcpy(out + i * stride, &sample, type.bytes);
  }
}

class TiffSource final : public Source {
 public:
  explicit TiffSource(const Path& path) : file_(path), tiff_(path, "rm") {
    require(tiff_.get() != nullptr);
    const PageFormat format(tiff_);
    bits_ = format.bits;
    compression_ = tiff_.tag<std::uint16_t>(TIFFTAG_COMPRESSION, COMPRESSION_NONE);
    header_.format = "TIFF";
    header_.shape = {format.width, format.height, 1};
    header_.type = format.sample_type();
    header_.channels = format.samples;
    header_.meaning = format.meaning();
    check_support(format);
    const std::int64_t declared = declared_pages(tiff_, header_);
    find_pages(format);
    go_to_page(0);
    const auto found = static_cast<std::int64_t>(pages_.size());
    header_.shape[2] = std::max(declared, found);
    require_bytes(header_, header_.total_bytes() / header_.type.bytes / 8 * bits_, file_.size(),
                  greatest_ratio(compression_));
    if (declared > found) {
      find_contiguous_pages(found);
    } else if (declared != 0 && declared < found) {
      header_.warnings.push_back(fmt::format(
          "the description declares {} pages, but all {} are read as slices", declared, found));
    }
    read_calibration(tiff_, header_);
  }

  Rescale read_page(std::int64_t index, std::span<std::byte> page) override {
    if (contiguous_start_ > 0) {
      file_.seek(contiguous_start_ + index * header_.page_bytes());
      file_.read(page);
      swap_bytes(page, TIFFIsByteSwapped(tiff_.get()) != 0 ? header_.type.bytes : 1);
    } else {
      go_to_page(index);
      decode_page(page);
    }
    return {};
  }

 private:
  void require(bool success) {
    const std::string error = tiff_.take_error();
    if (!success) {
      throw InputError("it is a truncated or corrupt TIFF file{}",
                       error.empty() ? "" : " (" + error + ")");
    }
  }

  void check_support(const PageFormat& format) const {
    if (TIFFIsCODECConfigured(compression_) == 0) {
      throw InputError("TIFF compression {} is not supported", compression_);
    }
    const bool grey =
        format.photometric <= PHOTOMETRIC_MINISBLACK || format.photometric == PHOTOMETRIC_PALETTE;
    const bool rgb = format.photometric == PHOTOMETRIC_RGB ||
                     (format.photometric == PHOTOMETRIC_YCBCR && compression_ == COMPRESSION_JPEG);
    const int extra_samples = format.samples - (rgb ? 3 : 1);
    if ((!grey && !rgb) || extra_samples < 0 || extra_samples > 1) {
      throw InputError("its pixels of {} samples are neither grey nor RGB", format.samples);
    }
  }

  /// Lists the pages, leaving out thumbnails and the levels of a pyramid.
  void find_pages(const PageFormat& first) {
    pages_.push_back(TIFFCurrentDirOffset(tiff_.get()));
    while (TIFFLastDirectory(tiff_.get()) == 0) {
      require(TIFFReadDirectory(tiff_.get()) != 0);
      const PageFormat format(tiff_);
      if (format == first) {
        pages_.push_back(TIFFCurrentDirOffset(tiff_.get()));
      } else if ((tiff_.tag<std::uint32_t>(TIFFTAG_SUBFILETYPE) & FILETYPE_REDUCEDIMAGE) == 0) {
        throw InputError("page {} ({} x {}) differs in size or type from the first ({} x {})",
                         pages_.size() + 1, format.width, format.height, first.width, first.height);
      }
    }
    require_whole_directory();
  }

  /// libtiff takes a directory whose link to the next is cut off to be the last.
  void require_whole_directory() {
    const bool big = TIFFIsBigTIFF(tiff_.get()) != 0;
    std::array<std::byte, 8> storage{};
    const auto count = std::span(storage).first(big ? 8 : 2);
    file_.seek(static_cast<std::int64_t>(TIFFCurrentDirOffset(tiff_.get())));
    file_.read(count);
    swap_bytes(count, TIFFIsBigEndian(tiff_.get()) != 0 ? std::ssize(count) : 1);
    const std::int64_t entries = little_endian(count.first(2));
    require(file_.position() + (big ? 20 * entries + 8 : 12 * entries + 4) <= file_.size());
  }

  /// ImageJ describes only the first page of a large stack. The others follow it.
  void find_contiguous_pages(std::int64_t found) {
    if (found > 1 || compression_ != COMPRESSION_NONE || bits_ != 8 * header_.type.bytes ||
        TIFFIsTiled(tiff_.get()) != 0 || planes() > 1) {
      throw InputError("it is truncated: it has {} of {} pages", found, header_.shape[2]);
    }
    const std::uint64_t start = TIFFGetStrileOffset(tiff_.get(), 0);
    require(start > 0 && std::cmp_less(start, file_.size()));
    contiguous_start_ = static_cast<std::int64_t>(start);
    require_bytes(header_, header_.total_bytes(), file_.size() - contiguous_start_);
  }

  void go_to_page(std::int64_t index) {
    require(TIFFSetSubDirectory(tiff_.get(), pages_[index]) != 0);
    if (tiff_.tag<std::uint16_t>(TIFFTAG_PHOTOMETRIC) == PHOTOMETRIC_YCBCR) {
      require(TIFFSetField(tiff_.get(), TIFFTAG_JPEGCOLORMODE, JPEGCOLORMODE_RGB) != 0);
    }
  }

  int planes() const {
    const auto layout = tiff_.tag<std::uint16_t>(TIFFTAG_PLANARCONFIG);
    return layout == PLANARCONFIG_SEPARATE ? header_.channels : 1;
  }

  /// A strip is treated as a tile that is as wide as the page.
  void decode_page(std::span<std::byte> page) {
    const auto [width, height, depth] = header_.shape;
    const bool tiled = TIFFIsTiled(tiff_.get()) != 0;
    const std::int64_t tile_width = tiled ? tiff_.tag<std::uint32_t>(TIFFTAG_TILEWIDTH) : width;
    const std::int64_t tile_height = std::min<std::int64_t>(
        height,
        tiff_.tag<std::uint32_t>(tiled ? TIFFTAG_TILELENGTH : TIFFTAG_ROWSPERSTRIP, height));
    const int plane_count = planes();
    const int interleaved = header_.channels / plane_count;
    const std::int64_t row_bytes = (checked_product({tile_width, interleaved, bits_}) + 7) / 8;
    const std::int64_t tile_bytes =
        tiled ? TIFFTileSize(tiff_.get()) : checked_product({row_bytes, tile_height});
    require(tile_bytes >= checked_product({row_bytes, tile_height}));
    require_bytes(header_, tile_bytes, file_.size(), greatest_ratio(compression_));
    const Buffer tile(tile_bytes);
    const int bytes = header_.type.bytes;
    for (int plane = 0; plane < plane_count; ++plane) {
      for (std::int64_t y = 0; y < height; y += tile_height) {
        const std::int64_t rows = std::min(tile_height, height - y);
        for (std::int64_t x = 0; x < width; x += tile_width) {
          decode_tile(x, y, plane, tiled ? tile.span() : tile.span().first(rows * row_bytes));
          for (std::int64_t row = 0; row < rows; ++row) {
            const std::int64_t sample = ((y + row) * width + x) * header_.channels + plane;
            unpack_samples(&tile.span()[row * row_bytes],
                           std::min(tile_width, width - x) * interleaved, bits_, header_.type,
                           &page[sample * bytes], plane_count * bytes);
          }
        }
      }
    }
  }

  void decode_tile(std::int64_t x, std::int64_t y, int plane, std::span<std::byte> tile) {
    TIFF* const tiff = tiff_.get();
    const auto size = static_cast<tmsize_t>(tile.size());
    const tmsize_t decoded =
        TIFFIsTiled(tiff) != 0
            ? TIFFReadEncodedTile(tiff, TIFFComputeTile(tiff, x, y, 0, plane), tile.data(), size)
            : TIFFReadEncodedStrip(tiff, TIFFComputeStrip(tiff, y, plane), tile.data(), size);
    require(decoded == size && !tiff_.has_error());
  }

  InputFile file_;
  TiffFile tiff_;
  int bits_ = 0;
  std::uint16_t compression_ = COMPRESSION_NONE;
  std::vector<std::uint64_t> pages_;  ///< the offsets of their directories
  std::int64_t contiguous_start_ = 0;
};

}  // namespace

std::unique_ptr<Source> open_tiff(const Path& path) {
  return std::make_unique<TiffSource>(path);
}

}  // namespace pixvem::formats
