#pragma once

#include "image/formats/source.hpp"

namespace pixvem::formats {

/// Fills image.values with the samples in `box`, the channels interleaved, and notes any change to
/// them. Types that an Image lacks are converted without loss, and a file's rescaling is applied.
void read_samples(Source& source, const Box& box, Image& image);

}  // namespace pixvem::formats
