#pragma once

#include "image/formats/source.hpp"

namespace pixvem::formats {

/// The half-open box of pixels [begin, end).
struct Box {
  Shape begin;
  Shape end;

  Shape shape() const { return {end[0] - begin[0], end[1] - begin[1], end[2] - begin[2]}; }
};

/// Fills image.values with the samples in `box`, the channels interleaved, and notes any change to
/// them. Types that an Image lacks are converted without loss, and a file's rescaling is applied.
void read_samples(Source& source, const Box& box, Image& image);

/// Turns `channels` samples for each pixel into one value, and notes how.
void merge_channels(Image& image, int channels);

}  // namespace pixvem::formats
