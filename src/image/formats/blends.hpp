#pragma once

#include <functional>

#include "image/image.hpp"

namespace pixvem::formats {

/// The red, green and blue of a pixel.
using ColourOf = std::function<const std::uint8_t*(std::int64_t)>;

/// Warns if antialiasing has put blends of colours along the edges, each of which is a label.
void warn_of_blends(const ColourOf& colour_of, Image& image);

}  // namespace pixvem::formats
