#pragma once

#include "image/formats/source.hpp"

/// A palette's indices are the values, since labels keep their numbers that way, unless an encoder
/// has chosen them.
namespace pixvem::formats {

/// Whether only the colours tell the pixels apart. If so, `image` is told why.
bool is_read_by_colour(const std::vector<Palette>& palettes, Image& image);

/// Replaces the indices of the pixels in `box` by red, green, blue and alpha.
void apply_palettes(const std::vector<Palette>& palettes, const Box& box, Image& image);

/// Warns where the indices in `image` do not say what a viewer shows.
void warn_of_palette(const Palette& palette, Image& image);

}  // namespace pixvem::formats
