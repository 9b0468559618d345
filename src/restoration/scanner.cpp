#include "restoration/scanner.hpp"

#include <algorithm>
#include <cmath>
#include <numbers>
#include <numeric>
#include <vector>

#include "base/parallel.hpp"
#include "image/share.hpp"
#include "restoration/deconvolve.hpp"

namespace pixvem::restoration {
namespace {

using Values = std::vector<float>;

constexpr double most_misfit = 0.14;
constexpr double most_noise = 0.2;
constexpr double most_blur = 3;

constexpr double first_blur = 0.7;

/// The blur that an unblurred scan seems to have, since sharpened() makes walls a little too sharp.
constexpr double blur_of_fit = 0.25;

/// Of each phase: the pixels that are deepest in it, and show its level.
constexpr double pure_share = 0.1;
constexpr std::size_t fewest_pure_pixels = 8;

float quantile(Values values, double share) {
  const auto nth = values.begin() + std::llround(share * static_cast<double>(values.size() - 1));
  std::ranges::nth_element(values, nth);
  return *nth;
}

/// Of the middle half. It is as robust as the median, and not bound to whole numbers.
double middle_mean(Values values) {
  const auto first = values.begin() + std::ssize(values) / 4;
  const auto last = values.end() - std::ssize(values) / 4;
  std::nth_element(values.begin(), first, values.end());
  std::nth_element(first, last - 1, values.end());
  return std::accumulate(first, last, 0.0) / static_cast<double>(last - first);
}

/// The standard deviation, if they are normal but for outliers.
double spread(Values values) {
  // The middle mean of |x| for a standard normal x, from its density at the quartiles of |x|.
  constexpr double middle_deviation = 4 * (0.3792 - 0.2059);
  const auto centre = static_cast<float>(middle_mean(values));
  for (float& value : values) {
    value = std::abs(value - centre);
  }
  return middle_mean(std::move(values)) / middle_deviation;
}

/// A box of the scan, and what it is thought to show.
struct Sample {
  explicit Sample(const Image& box) : seen(box.shape), shares(box.shape) {
    for (std::int64_t pixel = 0; pixel < seen.values.size(); ++pixel) {
      seen.values[pixel] = static_cast<float>(box.value(pixel));
    }
    // What lies beyond the sides is unknown, but shines in.
    for_each_pixel(box.shape, [&](std::int64_t pixel, const Shape& at) {
      const auto is_inside = [&](int axis) {
        return box.shape[axis] < 12 || (at[axis] >= 2 && at[axis] < box.shape[axis] - 2);
      };
      if (std::isfinite(seen.values[pixel]) && is_inside(0) && is_inside(1) && is_inside(2)) {
        trusted.push_back(static_cast<int>(pixel));
      }
    });
  }

  Tile seen;
  Tile shares;
  std::vector<int> trusted;
};

/// Takes turns at a sharp picture of the phases, and at the scanner that makes the scan of it.
class Fit {
 public:
  explicit Fit(std::span<const Image> boxes) : samples_(boxes.begin(), boxes.end()) {}

  std::optional<Scanner> run() {
    constexpr int rounds = 4;
    if (!split_values()) {
      return std::nullopt;
    }
    for (int round = 0; round < rounds; ++round) {
      picture_phases(round == 0 ? 0 : 12);
      if (!fit_levels()) {
        return std::nullopt;
      }
      fit_blur();
    }
    return scanner_;
  }

 private:
  /// `make(sample)` at the trusted pixels of all samples.
  template <class Make>
  Eigen::ArrayXf gather(const Make& make) const {
    std::vector<Eigen::Index> starts{0};
    for (const Sample& sample : samples_) {
      starts.push_back(starts.back() + std::ssize(sample.trusted));
    }
    Eigen::ArrayXf all(starts.back());
    parallel_for(std::ssize(samples_), [&](std::int64_t i) {
      const Tile& tile = make(samples_[i]);
      std::ranges::transform(samples_[i].trusted, all.data() + starts[i],
                             [&](int pixel) { return tile.values[pixel]; });
    });
    return all;
  }

  Eigen::ArrayXf blurred_shares(double sigma) const {
    return gather([blur = Blur(sigma)](const Sample& sample) { return blur(sample.shares); });
  }

  Eigen::ArrayXf relative(const Eigen::ArrayXf& values) const {
    return (values - scanner_.dark) / (scanner_.bright - scanner_.dark);
  }

  /// Ridler and Calvard's two means, from the middle of the range.
  bool split_values() {
    seen_ = gather([](const Sample& sample) { return sample.seen; });
    if (seen_.size() == 0) {
      return false;
    }
    const Values values(seen_.begin(), seen_.end());
    scanner_.dark = quantile(values, 0.002);
    scanner_.bright = quantile(values, 0.998);
    for (int step = 0; step < 10 && scanner_.dark < scanner_.bright; ++step) {
      const Eigen::ArrayXf is_bright = (relative(seen_) > 0.5F).cast<float>();
      scanner_.dark = (seen_ * (1 - is_bright)).sum() / (1 - is_bright).sum();
      scanner_.bright = (seen_ * is_bright).sum() / is_bright.sum();
    }
    return scanner_.dark < scanner_.bright;
  }

  void picture_phases(int steps) {
    parallel_for(std::ssize(samples_), [&](std::int64_t i) {
      Sample& sample = samples_[i];
      const Tile seen(sample.seen.shape, relative(sample.seen.values));
      sample.shares =
          sharpened(Blur(0.5)(deconvolved(seen, scanner_.blur, scanner_.coarse_noise, steps)));
    });
  }

  bool fit_levels() {
    const Eigen::ArrayXf model = blurred_shares(std::hypot(scanner_.blur, blur_of_fit));
    const Eigen::ArrayXf depth = blurred_shares(1.5);
    const Values depths(depth.begin(), depth.end());
    const double bright_share = model.mean();
    const std::array limits{quantile(depths, pure_share * (1 - bright_share)),
                            quantile(depths, 1 - pure_share * bright_share)};
    std::array<std::vector<int>, 2> pure;
    for (int pixel = 0; pixel < depth.size(); ++pixel) {
      if (depth[pixel] <= limits[0] || depth[pixel] >= limits[1]) {
        pure[depth[pixel] > limits[0]].push_back(pixel);
      }
    }
    if (std::min(pure[0].size(), pure[1].size()) < fewest_pure_pixels) {
      return false;
    }

    const auto residuals = [&](int phase) {
      const Eigen::ArrayXf left = relative(seen_(pure[phase])) - model(pure[phase]);
      return Values(left.begin(), left.end());
    };
    for (int step = 0; step < 2; ++step) {
      const double contrast = scanner_.bright - scanner_.dark;
      const std::array changes{middle_mean(residuals(0)), middle_mean(residuals(1))};
      scanner_.dark += contrast * changes[0];
      scanner_.bright += contrast * changes[1];
      if (!(scanner_.dark < scanner_.bright)) {
        return false;
      }
    }
    // A phase that is clipped at the end of the scale shows no noise.
    const std::array spreads{spread(residuals(0)), spread(residuals(1))};
    const auto [less, more] = std::ranges::minmax(spreads);
    scanner_.noise = std::max(less, std::min(more, 0.1) / 2);
    scanner_.coarse_noise = std::max(scanner_.noise, coarse_noise(pure[spreads[1] < spreads[0]]));
    scanner_.level_doubt = 1 - model(pure[1]).mean() + model(pure[0]).mean();
    return true;
  }

  /// Reconstruction and filters correlate the noise, and then a blur takes less of it away.
  double coarse_noise(const std::vector<int>& pure) const {
    constexpr double sigma = 0.8;
    const Blur model(std::hypot(scanner_.blur, blur_of_fit));
    const Eigen::ArrayXf left = gather([&, blur = Blur(sigma)](const Sample& sample) {
      const Eigen::ArrayXf misfit = relative(sample.seen.values) - model(sample.shares).values;
      return blur({sample.seen.shape, misfit.isFinite().select(misfit, 0)});
    })(pure);
    const int dimension = dimension_of(samples_.front().seen.shape);
    return spread({left.begin(), left.end()}) *
           std::pow(4 * std::numbers::pi * sigma * sigma, dimension / 4.0);
  }

  /// By golden sections.
  void fit_blur() {
    const Eigen::ArrayXf seen = relative(seen_);
    const auto trial = [&](double sigma) {
      return std::pair(double{(blurred_shares(sigma) - seen).square().mean()}, sigma);
    };
    const double last = std::hypot(scanner_.blur, blur_of_fit);
    std::array<double, 2> ends{last / 2.5, 1.7 * last};
    const auto inner = [&](int end) {
      return std::lerp(ends[1 - end], ends[end], std::numbers::phi - 1);
    };
    std::array trials{trial(inner(0)), trial(inner(1))};
    while (ends[1] - ends[0] > 0.03 * last) {
      const int worse = trials[1] > trials[0];
      ends[worse] = trials[worse].second;
      trials[worse] = trials[1 - worse];
      trials[1 - worse] = trial(inner(1 - worse));
    }
    const auto [square, sigma] = std::ranges::min(trials);
    scanner_.blur = std::sqrt(std::max(0.0, sigma * sigma - blur_of_fit * blur_of_fit));
    scanner_.misfit = std::sqrt(std::max(0.0, square - scanner_.noise * scanner_.noise));
  }

  std::vector<Sample> samples_;
  Eigen::ArrayXf seen_;
  Scanner scanner_{0, 0, first_blur, 0, 0, 0, 0};
};

}  // namespace

bool Scanner::explains_image() const {
  return misfit <= most_misfit && noise <= most_noise && blur <= most_blur;
}

std::optional<Scanner> estimate_scanner(std::span<const Image> boxes) {
  return Fit(boxes).run();
}

}  // namespace pixvem::restoration
