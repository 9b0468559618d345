#pragma once

#include <string>
#include <vector>

namespace pixvem {

struct AxisRange {
  double low = 0;
  double high = 1;

  /// 0 at `low` and 1 at `high`; one half if the two are equal.
  double fraction(double value) const {
    return low == high ? 0.5 : (value / 2 - low / 2) / (high / 2 - low / 2);
  }
};

struct Tick {
  double value = 0;
  /// Empty for a minor tick.
  std::string label;
  /// Written raised after the label, as for a power of ten.
  std::string exponent = {};
};

/// The multiples of 1, 2 or 5 times a power of ten that lie in the range, at least two and about
/// `most` at most. A range that is a single value but for rounding gets one tick.
std::vector<Tick> linear_ticks(AxisRange range, int most);

/// Ticks for a logarithmic axis over positive values, with about `most` labels at most.
std::vector<Tick> log_ticks(AxisRange range, int most);

/// A number with up to `digits` significant digits, set like the label of a tick.
std::string number_label(double value, int digits);

}  // namespace pixvem
