#pragma once

#include <array>
#include <map>
#include <utility>

#include "image/image.hpp"

namespace pixvem {

using InterfaceAreas = std::map<std::pair<Label, Label>, double>;

/// Of the smooth surfaces between each two labels, the lesser first. Void has none. In 2D they are
/// lengths.
InterfaceAreas interface_areas(const LabelImage& image, const std::array<double, 3>& pixel_size);

}  // namespace pixvem
