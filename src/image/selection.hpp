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

/// How an image stores its values. The ends of a selection are rounded likewise, so that "0.1"
/// selects a stored 0.1f.
enum class Precision { whole, single, full };
Precision precision_of(const Image& image);

/// The least and the greatest stored value that a range holds.
Selection::Range as_stored(Selection::Range range, Precision precision);

/// The ends of some selections that lie within a range of values: ascending, and each once. Whole
/// numbers are parted halfway.
std::vector<double> thresholds_of(std::span<const Selection> materials, Precision precision,
                                  Selection::Range values);

/// The ranges of several materials in ascending order, to look values up in.
class MaterialTable {
 public:
  /// Throws an InputError if two overlap. With real values they may share an end, which goes to
  /// the first: there is no other way to write them adjacent.
  MaterialTable(std::span<const Selection> materials, Precision precision);

  /// i + 1 for a value in materials[i], and else void.
  Label label_of(double value) const;
  /// How many of the ranges start at or below a value.
  std::size_t ranges_up_to(double value) const;
  std::size_t range_count() const { return entries_.size(); }

 private:
  struct Entry : Selection::Range {
    Label label;
  };

  std::vector<Entry> entries_;
};

/// Label i + 1 for the pixels in materials[i]. The rest is void, and so are NaN and the outside.
LabelImage label_pixels(const Image& image, std::span<const Selection> materials);

}  // namespace pixvem
