#pragma once

#include <filesystem>
#include <span>
#include <string>
#include <vector>

#include "image/image.hpp"

namespace pixvem {

/// A vector for each pixel, as an image for each of x, y and perhaps z. They have one shape.
using VectorImage = std::vector<Image>;

/// From an image whose rows hold `count` components of each pixel, one after the other.
VectorImage split_components(const Image& interleaved, int count);

/// An image of any format for each component, or one .npy file whose last axis runs over them.
VectorImage read_vector_image(std::span<const std::string> files);

}  // namespace pixvem
