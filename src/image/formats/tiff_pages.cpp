#include "image/formats/tiff_pages.hpp"

#include <algorithm>
#include <bit>
#include <cstring>

#include "base/error.hpp"

namespace pixvem::formats {
namespace {

static_assert(std::endian::native == std::endian::little, "unpack_samples keeps the low bytes");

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

/// The entries have 16 bits, but some writers put 8 in them.
Palette read_colour_map(const TiffFile& file, int bits) {
  std::array<const std::uint16_t*, 3> rgb{};
  if (bits > 16 || TIFFGetField(file.get(), TIFFTAG_COLORMAP, &rgb[0], &rgb[1], &rgb[2]) == 0) {
    return {};
  }
  Palette palette(1 << bits, {0, 0, 0, 255});
  const bool wide = std::ranges::any_of(rgb, [&](const std::uint16_t* levels) {
    return std::ranges::max(std::span(levels, palette.size())) > 255;
  });
  for (std::size_t index = 0; index < palette.size(); ++index) {
    for (int channel = 0; channel < 3; ++channel) {
      palette[index][channel] = rgb[channel][index] >> (wide ? 8 : 0);
    }
  }
  return palette;
}

}  // namespace

PageFormat::PageFormat(const TiffFile& file)
    : width(file.tag<std::uint32_t>(TIFFTAG_IMAGEWIDTH)),
      height(file.tag<std::uint32_t>(TIFFTAG_IMAGELENGTH)),
      depth(file.tag<std::uint32_t>(TIFFTAG_IMAGEDEPTH, 1)),
      bits(file.tag<std::uint16_t>(TIFFTAG_BITSPERSAMPLE, 1)),
      samples(file.tag<std::uint16_t>(TIFFTAG_SAMPLESPERPIXEL, 1)),
      sample_format(file.tag<std::uint16_t>(TIFFTAG_SAMPLEFORMAT, SAMPLEFORMAT_UINT)),
      photometric(file.tag<std::uint16_t>(TIFFTAG_PHOTOMETRIC, PHOTOMETRIC_MINISBLACK)) {}

SampleType PageFormat::sample_type() const {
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

/// A strip is treated as a tile that is as wide as the page.
struct TiffPages::Tiling {
  Shape shape;
  int bits;
  int planes;  ///< the channels, if each has its own tiles
  std::int64_t row_bytes;
};

TiffPages::TiffPages(const std::filesystem::path& path) : file_(path), tiff_(path, "rm") {
  require(tiff_.get() != nullptr);
  while (true) {
    const PageFormat format(tiff_);
    const bool indexed = format.photometric == PHOTOMETRIC_PALETTE;
    pages_.push_back({TIFFCurrentDirOffset(tiff_.get()), format,
                      (tiff_.tag<std::uint32_t>(TIFFTAG_SUBFILETYPE) & FILETYPE_REDUCEDIMAGE) != 0,
                      indexed ? read_colour_map(tiff_, format.bits) : Palette{}});
    if (TIFFLastDirectory(tiff_.get()) != 0) {
      break;
    }
    require(TIFFReadDirectory(tiff_.get()) != 0);
  }
  require_whole_directory();
}

const TiffFile& TiffPages::tags_of(std::int64_t page) {
  require(TIFFSetSubDirectory(tiff_.get(), pages_[page].offset) != 0);
  return tiff_;
}

void TiffPages::require_room(const Header& header, std::int64_t bytes) {
  const PageFormat format(tags_of(0));
  if (TIFFIsCODECConfigured(compression()) == 0) {
    throw InputError("TIFF compression {} is not supported", compression());
  }
  const bool grey =
      format.photometric <= PHOTOMETRIC_MINISBLACK || format.photometric == PHOTOMETRIC_PALETTE;
  const bool rgb = format.photometric == PHOTOMETRIC_RGB ||
                   (format.photometric == PHOTOMETRIC_YCBCR && compression() == COMPRESSION_JPEG);
  const int extra_samples = format.samples - (rgb ? 3 : 1);
  if ((!grey && !rgb) || extra_samples < 0 || extra_samples > 1) {
    throw InputError("its pixels of {} samples are neither grey nor RGB", format.samples);
  }
  require_bytes(header, header.total_bytes() / header.type.bytes / 8 * format.bits, bytes,
                greatest_ratio(compression()));
}

void TiffPages::extend_first_page(const Header& header) {
  const PageFormat format(tags_of(0));
  if (pages_.size() > 1 || is_tiled() || format.bits != 8 * header.type.bytes ||
      compression() != COMPRESSION_NONE || tiling(format, header).planes > 1) {
    throw format.depth > 1
        ? InputError("a volumetric TIFF page is supported only in tiles or uncompressed")
        : InputError("it is truncated: it has {} of {} pages", pages_.size(), header.shape[2]);
  }
  const std::uint64_t start = TIFFGetStrileOffset(tiff_.get(), 0);
  require(start > 0 && std::cmp_less(start, file_.size()));
  contiguous_start_ = static_cast<std::int64_t>(start);
  contiguous_stride_ = checked_product({header.page_bytes() / header.shape[1], format.height});
  require_bytes(header, checked_product({contiguous_stride_, header.shape[2]}),
                file_.size() - contiguous_start_);
}

void TiffPages::read(std::int64_t page, std::int64_t layer, const Header& header,
                     std::span<std::byte> out) {
  if (contiguous_start_ > 0) {
    file_.seek(contiguous_start_ + layer * contiguous_stride_);
    file_.read(out);
    swap_bytes(out, TIFFIsByteSwapped(tiff_.get()) != 0 ? header.type.bytes : 1);
    return;
  }
  const PageFormat format(tags_of(page));
  if (format.photometric == PHOTOMETRIC_YCBCR) {
    require(TIFFSetField(tiff_.get(), TIFFTAG_JPEGCOLORMODE, JPEGCOLORMODE_RGB) != 0);
  }
  const Tiling tiles = tiling(format, header);
  if (format.depth == 1 || tiles.shape[2] == 1) {
    decode_layers(tiles, layer, header, out);
    return;
  }
  if (const std::int64_t start = layer - layer % tiles.shape[2]; start != slab_start_) {
    slab_.emplace(std::min(tiles.shape[2], format.depth - start) * std::ssize(out));
    decode_layers(tiles, start, header, slab_->span());
    slab_start_ = start;
  }
  std::memcpy(out.data(), &slab_->span()[(layer - slab_start_) * out.size()], out.size());
}

void TiffPages::require(bool success) {
  const std::string error = tiff_.take_error();
  if (!success) {
    throw InputError("it is a truncated or corrupt TIFF file{}",
                     error.empty() ? "" : " (" + error + ")");
  }
}

/// libtiff takes a directory whose link to the next is cut off to be the last.
void TiffPages::require_whole_directory() {
  const bool big = TIFFIsBigTIFF(tiff_.get()) != 0;
  std::array<std::byte, 8> storage{};
  const auto count = std::span(storage).first(big ? 8 : 2);
  file_.seek(static_cast<std::int64_t>(TIFFCurrentDirOffset(tiff_.get())));
  file_.read(count);
  swap_bytes(count, TIFFIsBigEndian(tiff_.get()) != 0 ? std::ssize(count) : 1);
  const std::int64_t entries = little_endian(count.first(2));
  require(file_.position() + (big ? 20 * entries + 8 : 12 * entries + 4) <= file_.size());
}

std::uint16_t TiffPages::compression() const {
  return tiff_.tag<std::uint16_t>(TIFFTAG_COMPRESSION, COMPRESSION_NONE);
}

bool TiffPages::is_tiled() const {
  return TIFFIsTiled(tiff_.get()) != 0;
}

TiffPages::Tiling TiffPages::tiling(const PageFormat& format, const Header& header) {
  const auto length = [&](ttag_t tag, std::uint32_t fallback) -> std::int64_t {
    return tiff_.tag<std::uint32_t>(tag, fallback);
  };
  const Shape shape = is_tiled()
                          ? Shape{length(TIFFTAG_TILEWIDTH, 0), length(TIFFTAG_TILELENGTH, 0),
                                  length(TIFFTAG_TILEDEPTH, 1)}
                          : Shape{format.width,
                                  std::min<std::int64_t>(
                                      format.height, length(TIFFTAG_ROWSPERSTRIP, format.height)),
                                  1};
  const bool separate = tiff_.tag<std::uint16_t>(TIFFTAG_PLANARCONFIG) == PLANARCONFIG_SEPARATE;
  const int planes = separate ? header.channels : 1;
  const std::int64_t row_bytes =
      (checked_product({shape[0], header.channels / planes, format.bits}) + 7) / 8;
  require_bytes(header, checked_product({row_bytes, shape[1], shape[2]}), file_.size(),
                greatest_ratio(compression()));
  return {shape, format.bits, planes, row_bytes};
}

void TiffPages::decode_layers(const Tiling& tiles, std::int64_t z, const Header& header,
                              std::span<std::byte> out) {
  const auto [width, height, depth] = header.shape;
  const auto [tile_width, tile_height, tile_depth] = tiles.shape;
  const std::int64_t layers = std::ssize(out) / header.page_bytes();
  const int bytes = header.type.bytes;
  const Buffer tile(tiles.row_bytes * tile_height * layers);
  for (int plane = 0; plane < tiles.planes; ++plane) {
    for (std::int64_t y = 0; y < height; y += tile_height) {
      const std::int64_t rows = std::min(tile_height, height - y);
      for (std::int64_t x = 0; x < width; x += tile_width) {
        decode_tile({x, y, z}, plane, tile_depth > 1,
                    is_tiled() ? tile.span() : tile.span().first(rows * tiles.row_bytes));
        const std::int64_t count = std::min(tile_width, width - x) * header.channels / tiles.planes;
        for (std::int64_t k = 0; k < layers; ++k) {
          for (std::int64_t j = 0; j < rows; ++j) {
            const std::int64_t pixel = (k * height + y + j) * width + x;
            unpack_samples(&tile.span()[(k * tile_height + j) * tiles.row_bytes], count, tiles.bits,
                           header.type, &out[(pixel * header.channels + plane) * bytes],
                           tiles.planes * bytes);
          }
        }
      }
    }
  }
}

void TiffPages::decode_tile(const Shape& corner, int plane, bool deep, std::span<std::byte> tile) {
  TIFF* const tiff = tiff_.get();
  const auto size = static_cast<tmsize_t>(tile.size());
  const std::uint32_t index = is_tiled()
                                  ? TIFFComputeTile(tiff, corner[0], corner[1], corner[2], plane)
                                  : TIFFComputeStrip(tiff, corner[1], plane);
  bool whole = false;
  if (deep) {  // libtiff's own reading stops after a tile's first layer
    file_.seek(static_cast<std::int64_t>(TIFFGetStrileOffset(tiff, index)));
    std::string stored = file_.read_up_to(static_cast<std::int64_t>(
        std::min<std::uint64_t>(TIFFGetStrileByteCount(tiff, index), file_.size())));
    whole = TIFFReadFromUserBuffer(tiff, index, stored.data(), std::ssize(stored), tile.data(),
                                   size) != 0;
  } else {
    whole = (is_tiled() ? TIFFReadEncodedTile : TIFFReadEncodedStrip)(tiff, index, tile.data(),
                                                                      size) == size;
  }
  require(whole && !tiff_.has_error());
}

}  // namespace pixvem::formats
