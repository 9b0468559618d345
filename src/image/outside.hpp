// What an image shows beside the specimen: see docs/images.md.
#pragma once

#include <optional>
#include <span>
#include <string>
#include <string_view>

#include "image/silhouette.hpp"

namespace pixvem {

/// As a user gives it.
struct Outside {
  enum class Kind { values, padding, cylinder };

  Kind kind;
  Background values{};
};

/// Reads "cylinder", "padding", "nan" or a selection.
Outside parse_outside(std::string_view text);

/// The part of an image that is left.
struct Specimen {
  PixelBox box;
  // What is outside within the box, if anything.
  std::optional<Cylinder> cylinder{};
  std::optional<Background> values{};
  bool is_inscribed = false;  ///< whether the cylinder follows the box, for want of an outline
  Shape whole{};              ///< of the image

  /// The box, as --crop would give it.
  std::string crop() const;
  /// As in "around a cylinder along z, 24 across; the specimen lies in 2:26,0:24,0:20".
  std::string describe() const;
};

/// Throws an InputError if nothing is left, or if the values are a material's and no outline parts
/// the two.
Specimen find_specimen(const Outside& outside, const ImageShare& share, const ValueSummary& summary,
                       std::span<const Selection> materials);

/// The specimen's box of an image, with Image::outside set.
ImageSource specimen_source(const ImageSource& source, const Specimen& specimen);

/// For each axis, the pixels of each layer that are in the specimen.
std::array<std::vector<double>, 3> cross_sections(const ImageShare& share);

}  // namespace pixvem
