#include "volume/geometry/margins.hpp"

#include <algorithm>
#include <bitset>
#include <cmath>
#include <functional>

#include "base/parallel.hpp"
#include "base/progress.hpp"

namespace pixvem::volume {
namespace {

using Samples = std::vector<float>;

/// Filters on a voxel and its six neighbours.
class Stencil {
 public:
  Stencil(const Stack& stack, const Lattice& lattice)
      : labels_(stack.labels.labels), grid_(stack.lattice_within(lattice)) {}

  /// The sum, over the neighbours along `axes`, of term(value, its value, whether one label).
  template <class Term>
  Samples apply(const Samples& values, const Term& term, std::bitset<3> axes = 0b111) const {
    Samples result(values.size());
    const Index& shape = grid_.voxels;
    parallel_for(shape.z(), [&](std::int64_t k) {
      for (int j = 0; j < shape.y(); ++j) {
        const std::int64_t row = offset(Index(0, j, k), shape);
        const auto add = [&](int axis, int begin, int end, std::int64_t step) {
          if (!axes[axis]) {
            return;
          }
          const float* own = &values[row];
          const Label* label = &labels_[row];
          float* sum = &result[row];
#pragma omp simd
          for (int i = begin; i < end; ++i) {
            sum[i] += term(own[i], own[i + step], label[i] == label[i + step]);
          }
        };
        const int last = shape.x() - 1;
        add(0, 0, last, 1);
        add(0, 1, last + 1, -1);
        add(0, 0, 1, grid_.fold(-1, 0));
        add(0, last, last + 1, grid_.fold(last + 1, 0) - last);
        for (const int side : {-1, 1}) {
          add(1, 0, last + 1, offset(Index(0, grid_.fold(j + side, 1), k), shape) - row);
          add(2, 0, last + 1, offset(Index(0, j, grid_.fold(k + side, 2)), shape) - row);
        }
      }
    });
    return result;
  }

  /// Adds the variance 2 × weight along each axis, to a signed function or to a plain one.
  Samples diffuse(const Samples& values, float weight, bool is_signed,
                  std::bitset<3> axes = 0b111) const {
    const float across = is_signed ? -weight : weight;
    const float kept = 0.5F / static_cast<float>(axes.count()) - weight;
    const auto term = [=](float own, float other, bool same) {
      return kept * own + (same ? weight : across) * other;
    };
    return apply(values, term, axes);
  }

  /// For each voxel, the sum of an interpolant over the middles of its boundary faces.
  Samples sum_on_faces(const Samples& margins, Interpolant between) const {
    const auto mean = [](float own, float other, bool same) {
      return same ? 0.0F : (own - other) / 2;
    };
    if (between == Interpolant::linear) {
      return apply(margins, mean);
    }
    Samples sums(margins.size());
    for (const unsigned axis : {0b001, 0b010, 0b100}) {
      std::ranges::transform(sums, apply(diffuse(margins, -0.125F, true, axis), mean, axis),
                             sums.begin(), std::plus());
    }
    return sums;
  }

  /// Close to a Gaussian with σ = 1.
  Samples blur(Samples values, bool is_signed) const {
    for (int pass = 0; pass < 4; ++pass) {
      values = diffuse(values, 0.125F, is_signed);
    }
    return values;
  }

 private:
  const std::vector<Label>& labels_;
  Lattice grid_;
};

constexpr auto count_face = [](float /*own*/, float /*other*/, bool same) {
  return same ? 0.0F : 1.0F;
};

Samples kept_positive(Samples margins) {
  for (float& margin : margins) {
    margin = std::max(margin, least_margin);
  }
  return margins;
}

/// The margins that make each run of one voxel a voxel wide, as it is on average, or 0 where it is
/// that wide already. Between a and b that takes √(a b), for which their harmonic mean stands.
Samples margins_of_single_runs(const Samples& margins, const Stencil& stencil) {
  const auto reciprocal = [](float /*own*/, float other, bool same) {
    return same ? HUGE_VALF : 1 / other;
  };
  Samples wanted(margins.size());
  for (const unsigned axis : {0b001, 0b010, 0b100}) {
    const Samples sums = stencil.apply(margins, reciprocal, axis);
    for (std::size_t i = 0; i < margins.size(); ++i) {
      wanted[i] = 2 > sums[i] * std::max(margins[i], wanted[i]) ? 2 / sums[i] : wanted[i];
    }
  }
  return wanted;
}

/// The voxels across the boundary from such a run rise with it, so that holes in a thin wall stay.
Samples with_single_runs_kept(Samples margins, const Stencil& stencil) {
  const Samples wanted = margins_of_single_runs(margins, stencil);
  const Samples sums =
      stencil.apply(wanted, [](float, float other, bool same) { return same ? 0.0F : other; });
  const Samples counts = stencil.apply(
      wanted, [](float, float other, bool same) { return !same && other > 0 ? 1.0F : 0.0F; });
  for (std::size_t i = 0; i < margins.size(); ++i) {
    margins[i] = std::max({margins[i], wanted[i], sums[i] / std::max(counts[i], 1.0F)});
  }
  return margins;
}

/// The outside has no value, and takes the margin of the material beside it. So the wall between
/// them follows the voxel faces.
void mirror_outside(Samples& margins, const Image& image, const Stencil& stencil) {
  const Samples sums =
      stencil.apply(margins, [](float, float other, bool same) { return same ? 0.0F : other; });
  const Samples faces = stencil.apply(margins, count_face);
  for (std::size_t i = 0; i < margins.size(); ++i) {
    margins[i] = image.outside[i] && faces[i] > 0 ? sums[i] / faces[i] : margins[i];
  }
}

}  // namespace

std::vector<float> grey_margins(const Scan& scan, const Stack& stack, const Lattice& lattice) {
  const std::vector<double>& levels = scan.thresholds();
  const double contrast = scan.greatest_value() - scan.least_value();
  Samples margins(stack.labels.labels.size());
  parallel_ranges(std::ssize(margins), [&](std::int64_t begin, std::int64_t end) {
    for (std::int64_t i = begin; i < end; ++i) {
      double distance = contrast;  // which NaN keeps
      const double value = stack.image->value(i);
      const auto above = std::ranges::lower_bound(levels, value);
      distance = above == levels.end() ? distance : std::min(distance, *above - value);
      distance = above == levels.begin() ? distance : std::min(distance, value - above[-1]);
      margins[i] = static_cast<float>(distance / contrast);
    }
  });
  const Stencil stencil(stack, lattice);
  if (!stack.image->outside.empty()) {
    mirror_outside(margins, *stack.image, stencil);
  }
  // A blur of variance σ² moves a contour by σ² times its mean curvature. This takes back the 1/12
  // of averaging over a voxel, and the 1/24 of interpolating linearly between half voxels.
  margins = stencil.diffuse(margins, -1.0F / 16, true);
  for (float& margin : margins) {
    margin = std::max(margin, 0.0F);
  }
  return margins;
}

std::vector<float> label_margins(const Stack& stack, const Lattice& lattice, Interpolant between) {
  constexpr int corrections = 2;
  Progress progress("Smoothing the surface", corrections + 1);
  const Stencil stencil(stack, lattice);
  Samples margins(stack.labels.labels.size(), 0.5F);
  const Samples faces = stencil.blur(stencil.apply(margins, count_face), false);
  margins = stencil.blur(std::move(margins), true);

  // Take off the local mean of the function at the middles of the boundary's faces.
  for (int round = 0; round < corrections; ++round) {
    progress.advance();
    const Samples excess = stencil.blur(stencil.sum_on_faces(margins, between), true);
    for (std::size_t i = 0; i < margins.size(); ++i) {
      margins[i] -= excess[i] / (faces[i] + 1e-3F);
    }
  }
  margins = kept_positive(std::move(margins));
  return between == Interpolant::linear ? with_single_runs_kept(std::move(margins), stencil)
                                        : margins;
}

}  // namespace pixvem::volume
