#pragma once

#include <cstdint>

#include "image/formats/source.hpp"
#include "image/formats/tiff_file.hpp"

/// What ImageJ, OME and tifffile say in the description of a TIFF's first page.
namespace pixvem::formats {

/// The number of pages that the description declares, or 0. Throws if they have more than one axis.
std::int64_t declared_pages(const TiffFile& file, Header& header);

/// Sets the pixel size and its unit, from the description or the resolution tags.
void read_calibration(const TiffFile& file, Header& header);

}  // namespace pixvem::formats
