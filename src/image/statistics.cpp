#include "image/statistics.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <limits>
#include <unordered_map>

#include <fmt/format.h>

#include "base/ranks.hpp"

namespace pixvem {
namespace {

constexpr std::size_t max_counted_values = 1 << 16;

/// What one rank finds in its share.
class ValueCounter {
 public:
  template <class T>
  void add(T value) {
    if constexpr (sizeof(T) <= 2) {
      ++small_[value - least_small];
    } else if (value == run_.value) {
      ++run_.pixels;
    } else {
      record(std::exchange(run_, {static_cast<double>(value), 1}));
    }
  }

  ValueSummary summary_of_all_ranks(Precision precision) {
    record(run_);
    for (int i = 0; i < std::ssize(small_); ++i) {
      record({static_cast<double>(i + least_small), small_[i]});
    }
    std::array greatest{-min_, max_, off_whole_, static_cast<double>(precision),
                        static_cast<double>(counts_.size())};
    ranks::max(greatest);
    ValueSummary summary{.precision = static_cast<Precision>(greatest[3]),
                         .pixels = std::llround(ranks::sum(pixels_)),
                         .not_finite = std::llround(ranks::sum(not_finite_)),
                         .off_whole = greatest[2],
                         .counts = {},
                         .split = {}};
    if (summary.not_finite < summary.pixels) {
      summary.min = -greatest[0];
      summary.max = greatest[1];
    }
    if (greatest[4] <= max_counted_values) {
      summary.counts = counts_of_all_ranks();
    }
    return summary;
  }

 private:
  static constexpr int least_small = std::numeric_limits<std::int16_t>::min();

  void record(const ValueCount& count) {
    const auto [value, pixels] = count;
    pixels_ += pixels;
    if (!std::isfinite(value)) {
      not_finite_ += pixels;
    } else if (pixels > 0) {
      min_ = std::min(min_, value);
      max_ = std::max(max_, value);
      off_whole_ = std::max(off_whole_, std::abs(value - std::rint(value)));
      if (counts_.size() <= max_counted_values) {
        counts_[value] += pixels;
      }
    }
  }

  std::vector<ValueCount> counts_of_all_ranks() const {
    std::vector<ValueCount> found;
    found.reserve(counts_.size());
    for (const auto& [value, pixels] : counts_) {
      found.push_back({value, pixels});
    }
    found = ranks::gather(found);
    std::ranges::sort(found, {}, &ValueCount::value);
    std::vector<ValueCount> merged;
    for (const ValueCount& count : found) {
      if (merged.empty() || merged.back().value != count.value) {
        merged.push_back({count.value, 0});
      }
      merged.back().pixels += count.pixels;
    }
    return merged.size() <= max_counted_values ? merged : std::vector<ValueCount>();
  }

  /// A table for the types of up to 16 bits, signed or not. Wider ones are counted run by run.
  std::vector<std::int64_t> small_ = std::vector<std::int64_t>(max_counted_values - least_small);
  ValueCount run_{0, 0};

  std::unordered_map<double, std::int64_t> counts_;
  std::int64_t pixels_ = 0;
  std::int64_t not_finite_ = 0;
  double min_ = HUGE_VAL;
  double max_ = -HUGE_VAL;
  double off_whole_ = 0;
};

/// The last bin of the lower class that maximises the variance between two classes (Otsu, 1979).
/// If empty bins separate the classes, it is in the middle of the gap.
std::size_t otsu_bin(const std::vector<double>& histogram) {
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

ValueSummary::Split otsu_split(const ImageShare& share, const ValueSummary& summary) {
  constexpr double max_bins = 65536;
  const bool is_whole = summary.precision == Precision::whole;
  const double low = summary.min;
  const double bin_width = is_whole ? std::ceil((summary.max - low + 1) / max_bins)
                                    : std::max(summary.max / max_bins - low / max_bins,
                                               std::numeric_limits<double>::min());
  const auto bin_of = [&](double value) {
    return static_cast<std::size_t>(std::min((value - low) / bin_width, max_bins - 1));
  };
  std::vector<double> histogram(bin_of(summary.max) + 1);
  tally_values(share, summary, [&](double value, std::int64_t pixels) {
    if (std::isfinite(value)) {
      histogram[bin_of(value)] += pixels;
    }
  });
  ranks::sum(histogram);
  double first_bright = std::fma(bin_width, otsu_bin(histogram) + 1.0, low);
  if (!is_whole) {  // drop the digits that the bins do not resolve
    const double scale = std::max(std::abs(first_bright), bin_width) / bin_width;
    const int digits = 2 + static_cast<int>(std::log10(scale));
    first_bright = text::to_number<double>(fmt::format("{:.{}g}", first_bright, digits))
                       .value_or(first_bright);
  }
  const double threshold = is_whole ? first_bright - 1 : first_bright;
  return {threshold,
          {{{summary.written(low), threshold}}},
          {{{first_bright, summary.written(summary.max)}}}};
}

}  // namespace

double ValueSummary::written(double value) const {
  return precision == Precision::single ? text::as_written(static_cast<float>(value))
                                        : text::as_written(value);
}

ValueSummary summarize_values(const ImageShare& share) {
  ValueCounter counter;
  share.for_each_value([&](auto value) { counter.add(value); });
  ValueSummary summary = counter.summary_of_all_ranks(precision_of(*share.image));
  if (summary.min < summary.max) {
    summary.split = otsu_split(share, summary);
  }
  return summary;
}

void tally_values(const ImageShare& share, const ValueSummary& summary,
                  const std::function<void(double, std::int64_t)>& add) {
  if (ranks::own() == 0) {
    for (const auto& [value, pixels] : summary.counts) {
      add(value, pixels);
    }
  }
  if (summary.counts.empty() || summary.not_finite > 0) {
    share.for_each_value([&](double value) {
      if (summary.counts.empty() || !std::isfinite(value)) {
        add(value, 1);
      }
    });
  }
}

}  // namespace pixvem
