#pragma once

#include <bit>
#include <filesystem>
#include <memory>
#include <string>

#include "image/formats/source.hpp"

/// Most volume formats are a header and then a plain array, which may be deflated.
namespace pixvem::formats {

struct ArrayLayout {
  /// For `skip`: the array is the end of the file.
  static constexpr std::int64_t all_but_array = -1;

  std::filesystem::path file;
  std::int64_t start = 0;  ///< where the data, or their deflated stream, begin
  bool deflated = false;   ///< with a zlib or a gzip wrapper
  std::int64_t skip = 0;   ///< bytes before the array, counted after inflation
  std::endian byte_order = std::endian::little;
  Rescale rescale{};
};

std::unique_ptr<Source> open_array(Header header, const ArrayLayout& layout);

bool is_gzipped(const std::filesystem::path& path);

/// How many bytes a gzipped file inflates to. It is inflated only if its last field, which has the
/// low 32 bits of the last stream's size, is not that of `expected`.
std::int64_t inflated_size(const std::filesystem::path& path, std::int64_t expected);

/// Throws if the deflated stream at `start` is damaged, as its checksum shows.
void verify_deflated(const std::filesystem::path& path, std::int64_t start);

/// The first `count` bytes that a gzipped file inflates to.
std::string inflate_start(const std::filesystem::path& path, std::size_t count);

}  // namespace pixvem::formats
