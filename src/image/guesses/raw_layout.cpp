#include <algorithm>
#include <cmath>
#include <map>
#include <utility>

#include <fmt/ranges.h>

#include "image/guesses/guesses.hpp"

namespace pixvem {
namespace {

/// A smaller file is no scan, and has too few neighbours to judge by.
constexpr std::int64_t least_raw_pixels = 1000;

/// Another layout must bring neighbours this much closer: one with the same extents in another
/// order, or else any of the same size. Rows that are twice too long make them 1.8 times as rough.
constexpr double gain_of_reordering = 0.7;
constexpr double gain_of_reshaping = 0.6;

/// The other byte order must gain this much in coherence(). A scan has over 0.3, and noise 0.
constexpr double gain_of_swapping = 0.15;

/// Pages from the middle of a raw file, as one run of values.
class RawSample {
 public:
  RawSample(const std::filesystem::path& path, ReadOptions options, Shape shape) {
    // Enough for three pages with the extents in any order.
    const std::int64_t page = shape[0] * shape[1];
    const std::int64_t wanted = std::clamp<std::int64_t>(
        3 * pixel_count(shape) / std::ranges::min(shape), 1 << 22, 1 << 26);
    const std::int64_t pages = std::min(shape[2], wanted / page + 2);
    options.pages = {(shape[2] - pages) / 2, (shape[2] + pages) / 2};
    image_ = read_image(path, options);
    size_ = pixel_count(image_.shape);
  }

  /// The mean difference of values that lie `lag` apart; infinite if the sample is too short.
  double roughness(std::int64_t lag) {
    const auto [known, is_new] = roughness_.emplace(lag, HUGE_VAL);
    if (is_new && 0 < lag && lag < size_) {
      known->second = mean_over(lag, [&](std::int64_t i) { return difference(i, i + lag); });
    }
    return known->second;
  }

  /// Along y and z.
  double roughness(const Shape& shape) {
    return roughness(shape[0]) + (shape[2] > 1 ? roughness(shape[0] * shape[1]) : 0);
  }

  /// Whether rows lie on rows and pages on pages: any shift sideways makes them less alike.
  bool fits(const Shape& shape) {
    const auto is_aligned = [&](std::int64_t lag, std::int64_t step) {
      const auto shifted = [&](int by) {
        return std::min(roughness(lag - by * step), roughness(lag + by * step));
      };
      return roughness(lag) < 1.05 * shifted(1) && roughness(lag) < 0.9 * shifted(2);
    };
    return is_aligned(shape[0], 1) && (shape[2] == 1 || is_aligned(shape[0] * shape[1], shape[0]));
  }

  /// Whether each run of `span` values repeats itself after `lag`, as a tiled cell does.
  bool repeats(std::int64_t lag, std::int64_t span) const {
    return lag < span && mean_over(lag, [&](std::int64_t i) {
                           return i % span + lag < span ? difference(i, i + lag) : 0;
                         }) == 0;
  }

  /// How much more often a value is closer to the next than to a far one, than the reverse. It goes
  /// by rank, since swapped bytes make floats of any magnitude.
  double coherence() const {
    const std::int64_t far = size_ * 3 / 7 + 5;
    return mean_over(far, [&](std::int64_t i) {
      const double to_next = difference(i, i + 1);
      const double to_far = difference(i, i + far);
      return (to_next < to_far) - (to_next > to_far);
    });
  }

 private:
  /// 0 if it is of no plausible size.
  double difference(std::int64_t a, std::int64_t b) const {
    const auto gap = static_cast<float>(std::abs(image_.value(a) - image_.value(b)));
    return std::isnormal(gap) ? gap : 0;
  }

  /// Over pixels that are spread evenly, and have another `reach` after them.
  template <class Term>
  double mean_over(std::int64_t reach, const Term& term) const {
    constexpr double golden = 0.6180339887498949;
    const std::int64_t room = size_ - reach;
    const std::int64_t count = std::min<std::int64_t>(room, 1 << 14);
    double sum = 0;
    for (std::int64_t n = 0; n < count; ++n) {
      sum += term(count == room ? n : static_cast<std::int64_t>(std::fmod(n * golden, 1) * room));
    }
    return sum / static_cast<double>(count);
  }

  Image image_;
  std::int64_t size_;
  std::map<std::int64_t, double> roughness_;
};

/// Those that leave at least four pixels on either side.
std::vector<std::int64_t> divisors_of(std::int64_t number) {
  std::vector<std::int64_t> divisors;
  for (std::int64_t small = 4; small * small <= number; ++small) {
    if (number % small == 0) {
      divisors.insert(divisors.end(), {small, number / small});
    }
  }
  return divisors;
}

/// The smoothest of some shapes that fits, and gains enough on the given one.
std::optional<Shape> better_shape(const std::vector<Shape>& shapes, const Shape& given, double gain,
                                  RawSample& sample) {
  std::optional<Shape> best;
  double limit = gain * sample.roughness(given);
  for (const Shape& shape : shapes) {
    if (sample.roughness(shape[0]) < limit && sample.roughness(shape) < limit &&
        sample.fits(shape) && !sample.repeats(shape[0], given[0]) &&
        !sample.repeats(shape[0] * shape[1], given[0] * given[1])) {
      best = shape;
      limit = sample.roughness(shape);
    }
  }
  return best;
}

std::optional<Shape> better_shape(const Shape& given, RawSample& sample) {
  const int dimension = dimension_of(given);
  std::vector<Shape> shapes;
  for (Shape shape = given;
       std::next_permutation(shape.begin(), shape.begin() + dimension), shape != given;) {
    shapes.push_back(shape);
  }
  const auto reordered = better_shape(shapes, given, gain_of_reordering, sample);
  if (sample.fits(given)) {
    return reordered;
  }
  shapes.clear();
  const std::int64_t pixels = pixel_count(given);
  for (const std::int64_t nx : divisors_of(pixels)) {
    for (const std::int64_t ny :
         dimension == 2 ? std::vector{pixels / nx} : divisors_of(pixels / nx)) {
      shapes.push_back({nx, ny, pixels / nx / ny});
    }
  }
  return reordered ? reordered : better_shape(shapes, given, gain_of_reshaping, sample);
}

/// Nothing for single bytes, and for 64-bit integers, which would be refused as too large.
std::optional<std::string> other_byte_order(std::string_view given) {
  const std::string dtype = text::lower_case(given);
  if (dtype.empty() || dtype.find("int8") != std::string::npos ||
      dtype.find("int64") != std::string::npos) {
    return std::nullopt;
  }
  return dtype.ends_with("be") ? dtype.substr(0, dtype.size() - 2) : dtype + "be";
}

}  // namespace

Doubt doubt_raw_layout(const std::filesystem::path& path, const ReadOptions& options) {
  auto extents = text::to_numbers<std::int64_t>(text::split(options.shape, ','));
  extents.resize(3, 1);
  const Shape given{extents[0], extents[1], extents[2]};
  if (pixel_count(given) < least_raw_pixels) {
    return std::nullopt;
  }
  ReadOptions uncropped = options;
  uncropped.crop.clear();
  uncropped.pixel_size.clear();
  uncropped.max_pixels = pixel_count(given);
  RawSample sample(path, uncropped, given);

  std::vector<std::string> flags;
  if (const auto dtype = other_byte_order(options.dtype)) {
    uncropped.dtype = *dtype;
    if (RawSample swapped(path, uncropped, given);
        swapped.coherence() > sample.coherence() + gain_of_swapping) {
      sample = std::move(swapped);
      flags.push_back("--dtype " + *dtype);
    }
  }
  if (const auto shape = better_shape(given, sample)) {
    flags.push_back(fmt::format(
        "--shape {}", fmt::join(shape->begin(), shape->begin() + dimension_of(given), ",")));
  }
  if (flags.empty()) {
    return std::nullopt;
  }
  return fmt::format("the raw data look scrambled: neighbours are far more alike with {}",
                     fmt::join(flags, " "));
}

}  // namespace pixvem
