#pragma once

#include <span>
#include <string>
#include <vector>

#include "image/statistics.hpp"

namespace pixvem {

/// Some pixels, with the least and the greatest of their values as a user writes them.
struct ValueGroup {
  Selection::Range values{0, 0};
  std::int64_t pixels = 0;

  bool is_one_value() const { return values.low == values.high; }
  std::string name() const { return to_string({{values}}); }
};

std::int64_t pixels_in(std::span<const ValueGroup> groups);

/// As in "6720 of 255, 349 of 1": the largest groups, and then the rest as one.
std::string describe_groups(std::vector<ValueGroup> groups);

/// Where the pixels of a specimen go.
struct Census {
  std::vector<ValueGroup> selected;  ///< for each material
  /// Ascending: each value if they are few, and else those between two ranges as one group.
  std::vector<ValueGroup> left_out;
  std::int64_t not_finite = 0;  ///< left out too
};

/// Throws an InputError if materials overlap, or if none has a pixel.
Census take_census(const ImageShare& share, const ValueSummary& summary,
                   std::span<const Selection> materials);

/// The nonzero value of a two-valued image, or all of a constant nonzero one. For any other image,
/// an InputError lists its values, or shows their range and suggests a threshold.
Selection default_selection(const ValueSummary& summary);

}  // namespace pixvem
