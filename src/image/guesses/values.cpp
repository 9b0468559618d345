#include <algorithm>
#include <array>
#include <cmath>
#include <numeric>

#include "base/ranks.hpp"
#include "image/guesses/guesses.hpp"

namespace pixvem {
namespace {

/// Rows are sampled up to about this many pixels, and more densely while they show few edges.
constexpr std::int64_t sampled_pixels = 1 << 18;
constexpr std::size_t enough_edge_pixels = 1000;

/// Labels are numbered from about 0 on, and greys spread over more levels than this.
constexpr std::size_t few_levels = 16;

/// A curved surface cuts voxels into more shares than this. In 2D, a rectangle makes only a few.
constexpr std::size_t few_shares = 8;

/// A pixel that differs from a neighbour.
struct EdgePixel {
  double value;
  bool is_blend;
};

/// Before and after a pixel along each axis. NaN where there is none.
using Neighbours = std::array<double, 6>;

bool lies_on_ramp(double value, const Neighbours& around) {
  return std::ranges::any_of(std::array{0, 2, 4}, [&](int i) {
    return (around[i] - value) * (around[i + 1] - value) < 0;
  });
}

/// Unlike any neighbour, and no mere speck on a plain ground.
bool is_noise(double value, const Neighbours& around) {
  const double first = *std::ranges::find_if(around, [](double v) { return !std::isnan(v); });
  return std::ranges::count(around, value) == 0 &&
         std::ranges::any_of(around, [&](double v) { return v < first || v > first; });
}

/// A slope too gentle for a ramp climbs from each of many levels to the next.
bool lies_on_terrace(double value, const Neighbours& around, std::span<const ValueCount> levels) {
  if (levels.size() <= few_levels) {
    return false;
  }
  const auto own = std::ranges::lower_bound(levels, value, {}, &ValueCount::value);
  const double below = own == levels.begin() ? value : own[-1].value;
  const double above = own + 1 == levels.end() ? value : own[1].value;
  return std::ranges::none_of(around, [&](double v) { return v < below || v > above; });
}

void add_edge_pixels(const ImageShare& share, const ValueSummary& summary, std::int64_t j,
                     std::int64_t k, std::vector<EdgePixel>& found) {
  std::array<std::vector<double>, 5> rows;
  share.read_row(j, k, rows[0]);
  share.read_row(j - 1, k, rows[1]);
  share.read_row(j + 1, k, rows[2]);
  share.read_row(j, k - 1, rows[3]);
  share.read_row(j, k + 1, rows[4]);
  const std::vector<double>& row = rows[0];
  for (std::size_t i = 0; i < row.size(); ++i) {
    const double value = row[i];
    const Neighbours around{i > 0 ? row[i - 1] : NAN,
                            i + 1 < row.size() ? row[i + 1] : NAN,
                            rows[1][i],
                            rows[2][i],
                            rows[3][i],
                            rows[4][i]};
    if (std::isfinite(value) &&
        std::ranges::any_of(around, [&](double v) { return v < value || v > value; })) {
      found.push_back({value, lies_on_ramp(value, around) || is_noise(value, around) ||
                                  lies_on_terrace(value, around, summary.counts)});
    }
  }
}

/// A rank takes the page after each of its own, since it holds the pages on both sides of that.
std::vector<EdgePixel> sample_edges(const ImageShare& share, const ValueSummary& summary) {
  const std::int64_t ny = share.whole[1];
  const std::int64_t begin = share.first == 0 && share.pages > 0 ? 0 : ny * (share.first + 1);
  const std::int64_t end = ny * std::min(share.first + share.pages + 1, share.whole[2]);
  for (std::int64_t sparsity = pixel_count(share.whole) / sampled_pixels;; sparsity /= 8) {
    std::int64_t stride = sparsity + 1;
    while (std::gcd(stride, ny) > 1) {
      ++stride;
    }
    std::vector<EdgePixel> found;
    for (std::int64_t row = (begin + stride - 1) / stride * stride; row < end; row += stride) {
      add_edge_pixels(share, summary, row % ny, row / ny, found);
    }
    found = ranks::gather(found);
    if (found.size() >= enough_edge_pixels || stride == 1) {
      return found;
    }
  }
}

/// How many values there are of either sort.
struct ValueVotes {
  std::int64_t patches = 0;
  std::int64_t blends = 0;  ///< two thirds of their edge pixels are blends
};

ValueVotes count_votes(std::vector<EdgePixel> pixels) {
  std::ranges::sort(pixels, {}, &EdgePixel::value);
  ValueVotes votes;
  for (auto first = pixels.begin(); first != pixels.end();) {
    const auto last = std::find_if(first, pixels.end(),
                                   [&](const EdgePixel& p) { return p.value != first->value; });
    const auto blends = std::ranges::count(first, last, true, &EdgePixel::is_blend);
    ++(3 * blends >= 2 * (last - first) ? votes.blends : votes.patches);
    first = last;
  }
  return votes;
}

}  // namespace

bool is_nearly_whole(const ValueSummary& summary) {
  const double range = summary.max - summary.min;
  if (summary.off_whole == 0 || summary.off_whole > 0.25 || range < 0.5) {
    return false;
  }
  // Interpolation scatters each label in its last digits. Scaling to 8 bits or more moves it as
  // one, by up to half a step.
  const auto round_alike = [](const ValueCount& a, const ValueCount& b) {
    return std::round(a.value) == std::round(b.value);
  };
  return summary.off_whole <= 1e-5 * range ||
         (summary.off_whole <= range / 500 && !summary.counts.empty() &&
          std::ranges::adjacent_find(summary.counts, round_alike) == summary.counts.end());
}

ValueGuess guess_values(const ImageShare& share, const ValueSummary& summary) {
  const bool has_few_shares = !summary.counts.empty() && summary.counts.size() <= few_shares;
  const bool is_numbered = summary.off_whole == 0 && summary.max - summary.min < few_levels;
  if (!summary.split || summary.counts.size() == 2 || (has_few_shares && is_numbered)) {
    return {ValueKind::labels, false};
  }
  // A grey image has patches too: the two plateaus that its ramps join.
  const auto [patches, blends] = count_votes(sample_edges(share, summary));
  const bool is_blended = blends > std::max<std::int64_t>(patches - 2, 0);
  const bool is_grey = is_blended && (!has_few_shares || dimension_of(share.whole) == 2);
  return {is_grey ? ValueKind::grey : ValueKind::labels, is_blended && blends > 1};
}

}  // namespace pixvem
