#pragma once

#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "image/image.hpp"

namespace pixvem {

/// A set of stored values: a union of inclusive ranges.
struct Selection {
  struct Range {
    double low;
    double high;
  };
  std::vector<Range> ranges;

  bool contains(double value) const {
    for (const Range& range : ranges) {
      if (range.low <= value && value <= range.high) {
        return true;
      }
    }
    return false;
  }
};

/// Reads a value ("0"), an inclusive range ("0:89") or a list of these ("1,2"). A range may
/// lack an end ("128:"), and a value may be a colour ("#ff0000").
Selection parse_selection(std::string_view text);
std::string to_string(const Selection& selection);

/// The nonzero value of a two-valued image, or all of a constant nonzero one. For any other image,
/// an InputError lists its labels, or shows its range and suggests a threshold.
Selection default_selection(const Image& image);

/// Label i + 1 for the pixels in materials[i], and void for the rest. Throws an InputError if a
/// selection has no pixel or two overlap. NaN is void.
LabelImage segment(const Image& image, std::span<const Selection> materials);

/// segment() without its checks, for a part of an image.
LabelImage label_pixels(const Image& image, std::span<const Selection> materials);

}  // namespace pixvem
