#include "simulate/thin_shares.hpp"

#include <array>
#include <cmath>

#include "image/share.hpp"
#include "model/exposure.hpp"
#include "model/restored.hpp"

namespace pixvem {
namespace {

/// Midway between the grey levels if those are known, so that the threshold has no say.
LabelImage label_phases(const Image& box, const Domain& domain) {
  LabelImage labels = label_pixels(box, domain.selections);
  if (const auto phases = two_phases(domain); phases && suits_restoration(domain)) {
    for (std::int64_t pixel = 0; pixel < std::ssize(labels.labels); ++pixel) {
      if (const double share = domain.survey.scanner->share_of(box.value(pixel));
          !std::isnan(share)) {
        labels.labels[pixel] = phases->labels[share > 0.5];
      }
    }
  }
  return labels;
}

}  // namespace

ThinShares measure_thin_shares(std::span<const Image> boxes, const Problem& problem) {
  constexpr int contrast_power = 8;  // a ratio of 10 counts a fifth, and one of 100 nearly in full
  std::array<double, 2> runs{};
  std::array<double, 2> thin{};
  for (const Image& box : boxes) {
    const LabelImage labels = label_phases(box, problem.domain);
    for (std::int64_t axis = 0, step = 1; axis < 3; step *= box.shape[axis++]) {
      for_each_pixel(box.shape, [&](std::int64_t pixel, const Shape& at) {
        const auto label = [&](int ahead) { return labels.labels[pixel + ahead * step]; };
        if (at[axis] + 3 >= box.shape[axis] || label(0) == label(1)) {
          return;
        }
        const double contrast = contrast_of(problem.modulus(label(1)), problem.modulus(label(0)));
        const bool is_thin = label(2) != label(1) || label(3) != label(1);
        runs[contrast > 0] += std::abs(contrast);
        thin[contrast > 0] += is_thin ? std::pow(std::abs(contrast), 1 + contrast_power) : 0;
      });
    }
  }
  const auto share = [&](int kind) { return runs[kind] > 0 ? thin[kind] / runs[kind] : 0; };
  return {share(0), share(1)};
}

}  // namespace pixvem
