#pragma once

#include <string_view>

#include "image/read.hpp"

namespace pixvem {

/// Sets the options' pixel size and unit from text such as "0.5", "5.3um" or "20nm,20nm,0.1um". A
/// number without a unit has that of the next one, and all are converted to the first unit.
void set_pixel_size(ReadOptions& options, std::string_view text);

}  // namespace pixvem
