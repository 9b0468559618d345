#pragma once

#include <filesystem>
#include <optional>
#include <string_view>

#include "image/formats/source.hpp"

/// The OME-XML in the description of a TIFF file.
namespace pixvem::formats {

/// Planes that are successive pages of one file.
struct OmePlanes {
  std::int64_t first;
  std::int64_t count;
  std::filesystem::path file;
  std::int64_t page;
};

struct OmeImage {
  std::int64_t plane_count = 1;
  /// All of them, in order. Empty if they are simply the pages of the file at hand.
  std::vector<OmePlanes> planes;
  std::array<double, 3> pixel_size{1, 1, 1};
  std::array<std::string, 3> units;  ///< empty for an axis without a size
};

/// The first image that has planes in the file `path`, if `description` is OME-XML. `header` has
/// the size and the channels of a page, and gets the warnings.
std::optional<OmeImage> read_ome(const std::filesystem::path& path, std::string_view description,
                                 Header& header);

void set_pixel_size(const OmeImage& image, Header& header);

}  // namespace pixvem::formats
