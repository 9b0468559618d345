#pragma once

#include <array>
#include <span>
#include <vector>

#include "image/image.hpp"

namespace pixvem {

/// For each label, the mean over its pixels of the diameter of the largest ball within the label
/// that holds the pixel: Hildebrand and Rüegsegger's thickness. Neither void nor the image's sides
/// bound a ball, so it may be infinite. `counts` are the pixels of each label, from void on.
std::vector<double> mean_thicknesses(const LabelImage& image, std::span<const std::int64_t> counts,
                                     const std::array<double, 3>& pixel_size);

}  // namespace pixvem
