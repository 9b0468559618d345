#pragma once

#include <array>

#include "image/image_source.hpp"
#include "restoration/scanner.hpp"

namespace pixvem::restoration {

/// The value of a restored pixel that is all of the bright phase. That of the dark one is 0.
inline constexpr int full_share = 255;

/// Each pixel's share of the bright phase, with the walls where a `threshold` between the levels
/// puts them. Pages are restored when they are first read, in tiles that depend on the shape alone.
ImageSource restored_source(const ImageSource& scan, const Scanner& scanner, double threshold,
                            const std::array<bool, 3>& periodic);

}  // namespace pixvem::restoration
