#pragma once

#include <cstddef>
#include <cstdint>
#include <functional>
#include <optional>
#include <vector>

#include "base/text.hpp"
#include "image/selection.hpp"
#include "image/share.hpp"

namespace pixvem {

/// Labels name the material of a pixel. Grey values also tell where a boundary is within it.
enum class ValueKind { labels, grey };
inline const Names value_kind_names{"labels", "grey"};

/// A list of more values than this is no help to a reader.
inline constexpr std::size_t max_listed_values = 64;

struct ValueCount {
  double value;
  std::int64_t pixels;
};

/// What the finite values of an image are.
struct ValueSummary {
  Precision precision = Precision::whole;
  std::int64_t pixels = 0;      ///< all of the specimen's
  std::int64_t not_finite = 0;  ///< those that are NaN or infinite
  double min = 0;
  double max = 0;
  double off_whole = 0;  ///< the greatest distance of a value from a whole number
  /// Ascending. Empty if there are more values than 16 bits have.
  std::vector<ValueCount> counts;

  /// Otsu's threshold, which is the top of `dark`. `bright` is the rest.
  struct Split {
    double threshold;
    Selection dark;
    Selection bright;
  };
  std::optional<Split> split;  ///< if there are two values or more

  bool has_few_values() const { return !counts.empty() && counts.size() <= max_listed_values; }
  /// A stored value as a user writes it, so that a stored 0.1f is 0.1.
  double written(double value) const;
};

ValueSummary summarize_values(const ImageShare& share);

/// Calls `add` with values and numbers of pixels. Over all ranks, they make up the specimen.
void tally_values(const ImageShare& share, const ValueSummary& summary,
                  const std::function<void(double value, std::int64_t pixels)>& add);

}  // namespace pixvem
