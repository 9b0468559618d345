#include "output/report/coarse_volume.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "base/parallel.hpp"
#include "base/ranks.hpp"
#include "image/share.hpp"

namespace pixvem {
namespace {

Label label_to_hide(const Domain& domain, std::span<const Label> labels) {
  constexpr double nearly_full = 0.9;
  if (domain.survey.cap_share > 0) {
    return static_cast<Label>(domain.selections.size());
  }
  std::vector<double> counts(domain.shapes.materials.size() + 1);
  for (const Label label : labels) {
    ++counts[label];
  }
  ranks::sum(counts);
  const double body = std::reduce(counts.begin() + 1, counts.end());
  const auto commonest = std::max_element(counts.begin() + 1, counts.end());
  const bool hides = *commonest < body && body > nearly_full * domain.survey.specimen_share *
                                                     pixel_count(domain.grid.shape);
  return hides ? static_cast<Label>(commonest - counts.begin()) : void_label;
}

/// Adds to each value its two neighbours along each axis in turn.
std::vector<float> box_sums(std::vector<float> values, const std::array<int, 3>& shape) {
  std::vector<float> sums(values.size());
  for (std::int64_t axis = 0, step = 1; axis < 3; step *= shape[axis++]) {
    for_each_pixel({shape[0], shape[1], shape[2]}, [&](std::int64_t i, const Shape& at) {
      sums[i] = values[i] + (at[axis] > 0 ? values[i - step] : 0) +
                (at[axis] + 1 < shape[axis] ? values[i + step] : 0);
    });
    std::swap(values, sums);
  }
  return values;
}

}  // namespace

CoarseVolume::CoarseVolume(const Domain& domain, const GridSamples& samples,
                           const std::array<std::vector<float>, 2>& magnitudes)
    : hidden(label_to_hide(domain, samples.labels())) {
  constexpr int longest = 140;
  const Shape& whole = domain.grid.shape;
  step = static_cast<int>((std::ranges::max(whole) + longest - 1) / longest);
  std::ranges::transform(whole, shape.begin(), [&](int side) { return (side + step - 1) / step; });

  const std::span<const Label> labels = samples.labels();
  const std::span<const float> fractions = samples.fractions();
  const std::int64_t first = samples.first_page();
  const std::int64_t last = first + std::ssize(labels) / (whole[0] * whole[1]);
  Eigen::ArrayXXd sums = Eigen::ArrayXXd::Zero(4, shape[0] * shape[1] * shape[2]);
  parallel_for(shape[2], [&](std::int64_t layer) {
    const std::int64_t from = std::max(first, layer * step);
    const std::int64_t start = (from - first) * whole[0] * whole[1];
    for_each_pixel({whole[0], whole[1], std::min(last, (layer + 1) * step) - from},
                   [&](std::int64_t pixel, const Shape& at) {
                     if (const std::int64_t i = start + pixel; labels[i] != void_label) {
                       // The flux and the stress have the fraction in them.
                       const double share = fractions.empty() ? 1 : fractions[i];
                       sums.col(at[0] / step + shape[0] * (at[1] / step + shape[1] * layer)) +=
                           Eigen::Array4d(share, labels[i] != hidden ? share : 0,
                                          share * magnitudes[0][i], magnitudes[1][i]);
                     }
                   });
  });
  ranks::sum({sums.data(), static_cast<std::size_t>(sums.size())});
  for_each_pixel({shape[0], shape[1], shape[2]}, [&](std::int64_t cube, const Shape& at) {
    double voxels = 1;
    for (int axis = 0; axis < 3; ++axis) {
      voxels *= static_cast<double>(std::min<std::int64_t>(step, whole[axis] - at[axis] * step));
    }
    shares.push_back(static_cast<float>(sums(0, cube) / voxels));
    shown_shares.push_back(static_cast<float>(sums(1, cube) / voxels));
    for (int i = 0; i < 2; ++i) {
      const auto mean = static_cast<float>(sums(2 + i, cube) / sums(0, cube));
      means[i].push_back(std::isfinite(mean) ? mean : 0);
    }
  });
}

Bottlenecks::Bottlenecks(const CoarseVolume& volume) : shares(volume.shares.size()) {
  constexpr float fewest_cubes = 3;  // the peak at the corner of a single one is no bottleneck
  constexpr double least_ratio = 1.2;
  constexpr std::size_t most_peaks = 5;
  const auto& shape = volume.shape;
  std::vector<float> weighted(shares.size());
  std::ranges::transform(volume.shares, volume.means[1], weighted.begin(), std::multiplies());
  const double mean = std::reduce(weighted.begin(), weighted.end(), 0.0) /
                      std::reduce(volume.shares.begin(), volume.shares.end(), 0.0);
  values = box_sums(std::move(weighted), shape);
  const std::vector<float> weights = box_sums(volume.shares, shape);
  std::vector<int> cubes;
  for (int cube = 0; cube < std::ssize(values); ++cube) {
    values[cube] /= std::max(weights[cube], fewest_cubes);
    if (volume.shares[cube] > 0) {
      cubes.push_back(cube);
    }
  }
  const auto hottest = std::span(cubes).first(std::ceil(share * std::ssize(cubes)));
  std::ranges::partial_sort(cubes, cubes.begin() + std::ssize(hottest), {},
                            [&](int cube) { return std::pair(-values[cube], cube); });
  const double apart = std::ranges::max(shape) / 8.0;
  for (const int cube : hottest) {
    shares[cube] = 1;
    least = values[cube];
    most = std::max(most, least);
    const int row = cube / shape[0];
    const int page = row / shape[1];
    const std::array place{cube % shape[0] + 0.5, row % shape[1] + 0.5, page + 0.5};
    const auto is_near = [&](const Peak& peak) {
      return std::hypot(peak.place[0] - place[0], peak.place[1] - place[1],
                        peak.place[2] - place[2]) < apart;
    };
    if (peaks.size() < most_peaks && least > least_ratio * mean &&
        std::ranges::none_of(peaks, is_near)) {
      peaks.push_back({place, least / mean});
    }
  }
}

}  // namespace pixvem
