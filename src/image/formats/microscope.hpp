#pragma once

#include "image/formats/source.hpp"
#include "image/formats/tiff_file.hpp"

namespace pixvem::formats {

/// Reads the private tags of FEI, TESCAN and Zeiss electron microscopes, and cuts the data bar off
/// the header's shape where they give its height. Returns whether they give the pixel size.
bool read_microscope_tags(const TiffFile& file, Header& header);

}  // namespace pixvem::formats
