#pragma once

#include <cstdint>
#include <optional>
#include <vector>

#include "image/formats/input_file.hpp"
#include "image/formats/source.hpp"
#include "image/formats/tiff_file.hpp"

namespace pixvem::formats {

/// The tags that say what the pixels of a page are.
struct PageFormat {
  std::uint32_t width;
  std::uint32_t height;
  std::uint32_t depth;  ///< a volumetric page has several layers
  std::uint16_t bits;
  std::uint16_t samples;
  std::uint16_t sample_format;
  std::uint16_t photometric;

  explicit PageFormat(const TiffFile& file);
  bool operator==(const PageFormat&) const = default;

  SampleType sample_type() const;
};

struct TiffPage {
  std::uint64_t offset;  ///< of its directory
  PageFormat format;
  bool reduced;  ///< a thumbnail, or a level of a pyramid
  Palette palette;
};

/// The pages of one TIFF file, and their pixels. How they form an image is not known here.
class TiffPages {
 public:
  explicit TiffPages(const std::filesystem::path& path);

  const std::vector<TiffPage>& all() const { return pages_; }
  const TiffFile& tags_of(std::int64_t page);

  /// Throws unless the pixels of the first page are of a known kind, and `bytes` of files can hold
  /// as many of them as `header` has.
  void require_room(const Header& header, std::int64_t bytes);
  /// Declares that the first page is followed by the pixels of others, as layers without tags.
  void extend_first_page(const Header& header);

  /// Decodes as many rows of a layer as `header` has.
  void read(std::int64_t page, std::int64_t layer, const Header& header, std::span<std::byte> out);

 private:
  struct Tiling;

  void require(bool success);
  void require_whole_directory();
  std::uint16_t compression() const;
  bool is_tiled() const;
  Tiling tiling(const PageFormat& format, const Header& header);
  void decode_layers(const Tiling& tiles, std::int64_t z, const Header& header,
                     std::span<std::byte> out);
  void decode_tile(const Shape& corner, int plane, bool deep, std::span<std::byte> tile);

  InputFile file_;
  TiffFile tiff_;
  std::vector<TiffPage> pages_;
  std::int64_t contiguous_start_ = 0;
  std::int64_t contiguous_stride_ = 0;
  std::optional<Buffer> slab_;  ///< the layers that one row of deep tiles covers
  std::int64_t slab_start_ = -1;
};

}  // namespace pixvem::formats
