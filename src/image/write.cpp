#include "image/write.hpp"

#include <algorithm>
#include <bit>
#include <cassert>
#include <limits>
#include <ostream>

#include "base/error.hpp"
#include "base/file.hpp"
#include "image/formats/tiff_file.hpp"

namespace pixvem {
namespace {

std::string npy_header(const GridField& field) {
  const auto [nx, ny, nz] = field.shape;
  std::string entries = fmt::format(
      "{{'descr': '{}f4', 'fortran_order': False, 'shape': ({}{}, {}{})}}",
      std::endian::native == std::endian::little ? '<' : '>', nz > 1 ? fmt::format("{}, ", nz) : "",
      ny, nx, field.components > 1 ? fmt::format(", {}", field.components) : "");
  constexpr std::size_t preamble = 10;
  constexpr std::size_t alignment = 64;
  entries.append(alignment - 1 - (preamble + entries.size()) % alignment, ' ') += '\n';
  return fmt::format("\x93NUMPY\x01{}{}{}{}", '\0', static_cast<char>(entries.size() % 256),
                     static_cast<char>(entries.size() / 256), entries);
}

std::string imagej_description(const GridField& field) {
  std::string lines = fmt::format("ImageJ=1.11a\nimages={}\nchannels={}\nslices={}\nspacing={}\n",
                                  field.shape[2] * field.components, field.components,
                                  field.shape[2], field.placement.pixel_size[2]);
  if (field.components > 1) {
    lines += "hyperstack=true\nmode=grayscale\n";
  }
  if (!field.unit.empty()) {
    lines += fmt::format("unit={}\n", field.unit.substr(0, field.unit.find_first_of("\r\n")));
  }
  return lines;
}

/// Pages are compressed: ImageJ takes plain ones to lie end to end, and libtiff's do not.
bool write_page(TIFF* tiff, const GridField& field, std::int64_t k, int component) {
  const auto width = static_cast<std::uint32_t>(field.shape[0]);
  const auto height = static_cast<std::uint32_t>(field.shape[1]);
  constexpr std::uint32_t strip_pixels = 1 << 16;
  const std::uint32_t strip_rows = std::clamp(strip_pixels / width, 1U, height);
  TIFFSetField(tiff, TIFFTAG_IMAGEWIDTH, width);
  TIFFSetField(tiff, TIFFTAG_IMAGELENGTH, height);
  TIFFSetField(tiff, TIFFTAG_ROWSPERSTRIP, strip_rows);
  TIFFSetField(tiff, TIFFTAG_BITSPERSAMPLE, 32);
  TIFFSetField(tiff, TIFFTAG_SAMPLESPERPIXEL, 1);
  TIFFSetField(tiff, TIFFTAG_SAMPLEFORMAT, SAMPLEFORMAT_IEEEFP);
  TIFFSetField(tiff, TIFFTAG_PHOTOMETRIC, PHOTOMETRIC_MINISBLACK);
  TIFFSetField(tiff, TIFFTAG_COMPRESSION, COMPRESSION_ADOBE_DEFLATE);
  TIFFSetField(tiff, TIFFTAG_ZIPQUALITY, 1);
  TIFFSetField(tiff, TIFFTAG_RESOLUTIONUNIT, RESUNIT_NONE);
  TIFFSetField(tiff, TIFFTAG_XRESOLUTION, 1 / field.placement.pixel_size[0]);
  TIFFSetField(tiff, TIFFTAG_YRESOLUTION, 1 / field.placement.pixel_size[1]);
  std::vector<float> strip;
  for (std::uint32_t row = 0; row < height; row += strip_rows) {
    const std::int64_t first = (k * height + row) * width;
    strip.resize(std::size_t{width} * std::min(strip_rows, height - row));
    for (std::size_t i = 0; i < strip.size(); ++i) {
      strip[i] = field.values[(first + i) * field.components + component];
    }
    if (TIFFWriteEncodedStrip(tiff, row / strip_rows, strip.data(), strip.size() * 4) < 0) {
      return false;
    }
  }
  return TIFFWriteDirectory(tiff) != 0;
}

bool write_pages(TIFF* tiff, const GridField& field) {
  TIFFSetField(tiff, TIFFTAG_IMAGEDESCRIPTION, imagej_description(field).c_str());
  for (std::int64_t k = 0; k < field.shape[2]; ++k) {
    for (int component = 0; component < field.components; ++component) {
      if (!write_page(tiff, field, k, component)) {
        return false;
      }
    }
  }
  return true;
}

}  // namespace

void write_npy(const std::filesystem::path& path, const GridField& field) {
  assert(std::ssize(field.values) == pixel_count(field.shape) * field.components);
  stream_to_file(path, [&](std::ostream& stream) {
    stream << npy_header(field);
    stream.write(reinterpret_cast<const char*>(field.values.data()), field.values.size_bytes());
  });
}

void write_tiff(const std::filesystem::path& path, const GridField& field) {
  assert(std::ssize(field.values) == pixel_count(field.shape) * field.components);
  for (const double size : std::span(field.placement.pixel_size).first(2)) {
    if (std::max(size, 1 / size) > std::numeric_limits<std::uint32_t>::max()) {
      throw InputError("cannot write {}: TIFF cannot hold a pixel size of {}", path.string(), size);
    }
  }
  constexpr std::size_t max_classic_bytes = 4'000'000'000;  // leaves room for the directories
  replace_file(path, [&](const std::filesystem::path& temporary) {
    formats::TiffFile file(temporary, field.values.size_bytes() > max_classic_bytes ? "w8" : "w");
    if (file.get() == nullptr || !write_pages(file.get(), field)) {
      throw InputError("cannot write {}: {}", path.string(), file.take_error());
    }
  });
}

}  // namespace pixvem
