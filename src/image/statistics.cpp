#include "image/statistics.hpp"

#include <algorithm>
#include <cmath>
#include <limits>
#include <type_traits>

#include <fmt/core.h>

#include "base/text.hpp"

namespace pixvem {
namespace {

using text::as_written;

/// The distinct finite values, or none if they are too many for labels.
template <class T>
std::vector<ValueCount> count_labels(const std::vector<T>& values) {
  std::vector<ValueCount> labels;
  for (auto run = values.begin(); run != values.end();) {
    const T value = *run;
    const auto end = std::find_if(run + 1, values.end(), [&](T next) { return next != value; });
    if (std::isfinite(value)) {
      auto place = std::ranges::lower_bound(labels, value, {}, &ValueCount::value);
      if (place == labels.end() || place->value != value) {
        if (labels.size() == max_distinct_labels) {
          return {};
        }
        place = labels.insert(place, {static_cast<double>(value), 0});
      }
      place->pixels += end - run;
    }
    run = end;
  }
  for (ValueCount& label : labels) {
    label.value = as_written(static_cast<T>(label.value));
  }
  return labels;
}

/// The last bin of the lower class that maximises the variance between two classes (Otsu, 1979).
/// If empty bins separate the classes, it is in the middle of the gap.
std::size_t otsu_bin(const std::vector<std::int64_t>& histogram) {
  double pixels = 0;
  double moment = 0;
  for (std::size_t bin = 0; bin < histogram.size(); ++bin) {
    pixels += histogram[bin];
    moment += static_cast<double>(bin) * histogram[bin];
  }
  double lower_pixels = 0;
  double lower_moment = 0;
  double best_variance = -1;
  std::size_t best = 0;
  for (std::size_t bin = 0; bin < histogram.size(); ++bin) {
    lower_pixels += histogram[bin];
    lower_moment += static_cast<double>(bin) * histogram[bin];
    const double upper_pixels = pixels - lower_pixels;
    if (lower_pixels == 0 || upper_pixels == 0) {
      continue;
    }
    const double gap = lower_moment / lower_pixels - (moment - lower_moment) / upper_pixels;
    const double variance = lower_pixels * upper_pixels * gap * gap;
    if (variance > best_variance) {
      best_variance = variance;
      best = bin;
    }
  }
  std::size_t last = best;
  while (last + 1 < histogram.size() && histogram[last + 1] == 0) {
    ++last;
  }
  return (best + last) / 2;
}

template <class T>
ValueSummary::Split otsu_split(const std::vector<T>& values, T min, T max) {
  constexpr double max_bins = 65536;
  const double low = min;
  const double bin_width = std::is_integral_v<T> ? std::ceil((max - low + 1) / max_bins)
                                                 : std::max(max / max_bins - low / max_bins,
                                                            std::numeric_limits<double>::min());
  const auto bin_of = [&](double value) {
    return static_cast<std::size_t>(std::min((value - low) / bin_width, max_bins - 1));
  };
  std::vector<std::int64_t> histogram(bin_of(max) + 1);
  for (const T value : values) {
    if (std::isfinite(value)) {
      ++histogram[bin_of(value)];
    }
  }
  double first_bright = std::fma(bin_width, otsu_bin(histogram) + 1.0, low);
  if constexpr (std::is_floating_point_v<T>) {  // drop the digits that the bins do not resolve
    const double scale = std::max(std::abs(first_bright), bin_width) / bin_width;
    const int digits = 2 + static_cast<int>(std::log10(scale));
    first_bright = text::to_number<double>(fmt::format("{:.{}g}", first_bright, digits))
                       .value_or(first_bright);
  }
  const double threshold = std::is_integral_v<T> ? first_bright - 1 : first_bright;
  return {threshold, {{{as_written(min), threshold}}}, {{{first_bright, as_written(max)}}}};
}

template <class T>
ValueSummary summarize(const std::vector<T>& values) {
  ValueSummary summary;
  T min = std::numeric_limits<T>::max();
  T max = std::numeric_limits<T>::lowest();
  for (const T value : values) {
    if (std::isfinite(value)) {
      min = std::min(min, value);
      max = std::max(max, value);
    } else {
      ++summary.not_finite;
    }
  }
  if (min > max) {
    return summary;
  }
  summary.min = as_written(min);
  summary.max = as_written(max);
  summary.labels = count_labels(values);
  if (summary.labels.empty()) {
    summary.split = otsu_split(values, min, max);
  }
  return summary;
}

}  // namespace

ValueSummary summarize_values(const Image& image) {
  return std::visit([](const auto& values) { return summarize(values); }, image.values);
}

}  // namespace pixvem
