#pragma once

#include <cmath>
#include <compare>
#include <map>
#include <optional>
#include <span>

#include "image/image.hpp"
#include "image/statistics.hpp"
#include "plane/geometry/recovery/chain.hpp"

namespace pixvem::plane::recovery {

enum class EdgeKind {
  binary,   ///< the values tell no more than the labels
  sharp,    ///< a pixel's value is the mean over its area
  blurred,  ///< the step is wider than that, or noisy
};

/// How the image passes from one material's grey value to another's.
struct EdgeModel {
  EdgeKind kind = EdgeKind::binary;
  double level = 0;  ///< the threshold between the two selections
  double dark = 0;   ///< the plateau below it
  double bright = 1;
  double blur = 0;   ///< of a blurred edge: its deviation in pixels, the pixel's own width included
  double noise = 0;  ///< standard deviation, relative to the contrast
  bool has_plateaus = true;  ///< a ramp, such as a distance map, has none

  double fraction(double value) const { return (value - dark) / (bright - dark); }
  /// Whether the threshold is meant to find the middle of the step, and not some other contour.
  bool is_midway() const { return has_plateaus && std::abs(fraction(level) - 0.5) <= 0.07; }
};

/// The models of all edges in an image, estimated from the columns across its faces.
class EdgeModels {
 public:
  EdgeModels(const Image& image, ValueKind values, std::span<const Selection> materials,
             const LabelGrid& grid, std::span<const Face> faces);

  const EdgeModel& at(const Face& face) const;
  /// The kind that most faces have.
  EdgeKind prevailing_kind() const { return prevailing_kind_; }
  /// A SaddleRule: on a blurred edge, the mean of the four pixels decides.
  std::optional<bool> inside_passes(const Face& face) const;

 private:
  /// Two labels can share several edges: void lies both below and above a range.
  struct Key {
    Label dark;
    Label bright;
    double level;

    auto operator<=>(const Key&) const = default;
  };

  std::optional<Key> key(const Face& face) const;
  double value(const Cell& pixel) const { return image_.value(grid_.index(pixel)); }

  const Image& image_;
  std::span<const Selection> materials_;
  const LabelGrid& grid_;
  std::map<Key, EdgeModel> models_;
  EdgeKind prevailing_kind_ = EdgeKind::binary;
};

}  // namespace pixvem::plane::recovery
