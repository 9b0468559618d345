#pragma once

#include <cstdint>
#include <string_view>

#include "image/formats/source.hpp"
#include "image/formats/tiff_file.hpp"

/// What ImageJ, ITK and tifffile say in the tags of a TIFF's first page.
namespace pixvem::formats {

std::string_view description_of(const TiffFile& file);

/// The length of the one axis along which pages are stacked. Throws if there are more.
std::int64_t count_slices(std::int64_t channels, std::vector<std::int64_t> other_axes,
                          Header& header);

/// The number of pages that the description declares, or 0.
std::int64_t declared_pages(const TiffFile& file, Header& header);

/// Sets the pixel size and its unit, from the description or the resolution tags.
void read_pixel_size(const TiffFile& file, Header& header);

/// ImageJ's function from stored numbers to values, which is how it keeps signed ones.
Rescale read_value_calibration(const TiffFile& file, Header& header);

/// Whether the writer marks a file as MinIsWhite without meaning its values to be inverted.
bool means_stored_values(const TiffFile& file);

}  // namespace pixvem::formats
