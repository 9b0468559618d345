#pragma once

#include <optional>
#include <string>
#include <vector>

#include "output/formats/picture/picture.hpp"

namespace pixvem {

struct LegendEntry {
  enum class Key { none, patch, line };

  std::string text;
  Key key = Key::none;
  Rgb colour = {};
};

struct Annotations {
  std::string title;
  std::vector<LegendEntry> legend = {};
  std::optional<AxisRange> colour_bar = {};
};

/// Puts axes round the drawing of a raster, the title above, the colour bar to the right and the
/// legend below. The legend also tells if the drawing is not to scale.
Canvas annotate(const Canvas& drawing, const Raster& raster, const Annotations& annotations);

}  // namespace pixvem
