#pragma once

#include <cstddef>
#include <cstdint>
#include <optional>
#include <vector>

#include "image/image.hpp"
#include "image/selection.hpp"

namespace pixvem {

/// An image with more distinct values than this is called grey, and any other a label image.
inline constexpr std::size_t max_distinct_labels = 64;

struct ValueCount {
  double value;
  std::int64_t pixels;
};

/// What the finite values of an image are.
struct ValueSummary {
  double min = 0;
  double max = 0;
  std::int64_t not_finite = 0;     ///< pixels that are NaN or infinite
  std::vector<ValueCount> labels;  ///< of a label image, ascending
  /// Of a grey image: Otsu's threshold, which is the top of `dark`. `bright` is the rest.
  struct Split {
    double threshold;
    Selection dark;
    Selection bright;
  };
  std::optional<Split> split;
};

ValueSummary summarize_values(const Image& image);

}  // namespace pixvem
