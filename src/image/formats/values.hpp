#pragma once

#include <functional>

#include "image/formats/source.hpp"

namespace pixvem::formats {

using OpenSource = std::function<std::unique_ptr<Source>()>;

/// Fills image.values with one value for each pixel of `box`, and says what the values are. A part
/// of a colour image is read as the whole would be, for which `open` gives a second look at it.
void read_values(Source& source, const Box& box, const OpenSource& open, Image& image);

}  // namespace pixvem::formats
