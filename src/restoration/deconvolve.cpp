#include "restoration/deconvolve.hpp"

#include <cmath>
#include <utility>
#include <vector>

#include "base/vectorised.hpp"

namespace pixvem::restoration {
namespace {

/// More wipes out thin walls and narrow throats.
constexpr double weight_per_noise = 0.12;

/// The total variation is ∫ √(|∇f|² + ε²), so that it has a gradient.
constexpr float epsilon = 0.1F;

/// Adds the gradient of weight × TV(f), from forward differences.
void add_variation(const Tile& f, float weight, Tile& gradient) {
  const std::int64_t width = f.shape[0];
  std::vector<float> along_x(width + 1);  // from the flux before the row, which is 0
  std::vector<float> row(width + 1);
  vectorised([&](auto /*width*/) {
    for (std::int64_t k = 0; k < f.shape[2]; ++k) {
      for (std::int64_t j = 0; j < f.shape[1]; ++j) {
        const std::array starts{f.row(j, k), f.row(j + 1, k), f.row(j, k + 1)};
        std::copy_n(&f.values[starts[0]], width, row.begin());
        row[width] = row[width - 1];
        const float* own = row.data();
        const float* next_row = &f.values[starts[1]];
        const float* next_page = &f.values[starts[2]];
        float* flux = &along_x[1];
        float* here = &gradient.values[starts[0]];
        float* in_next_row = &gradient.values[starts[1]];
        float* in_next_page = &gradient.values[starts[2]];
#pragma omp simd
        for (std::int64_t i = 0; i < width; ++i) {
          const float x = own[i + 1] - own[i];
          const float y = next_row[i] - own[i];
          const float z = next_page[i] - own[i];
          const float scale = weight / std::sqrt(x * x + y * y + z * z + epsilon * epsilon);
          flux[i] = scale * x;
          here[i] -= scale * (x + y + z);
          in_next_row[i] += scale * y;
          in_next_page[i] += scale * z;
        }
#pragma omp simd
        for (std::int64_t i = 0; i < width; ++i) {
          here[i] += flux[i - 1];
        }
      }
    }
  });
}

}  // namespace

/// By Beck and Teboulle's accelerated projected gradients (SIAM J. Imaging Sci. 2, 2009).
Tile deconvolved(const Tile& seen, double blur, double noise, int steps) {
  const Blur blurred(blur);
  const auto weight = static_cast<float>(weight_per_noise * noise);
  const float rate = 1 / (1 + 4 * static_cast<float>(dimension_of(seen.shape)) * weight / epsilon);
  const Eigen::ArrayXf has_say = seen.values.isFinite().cast<float>();
  const Eigen::ArrayXf known = seen.values.isFinite().select(seen.values, 0.5F);

  Tile shares(seen.shape, known.max(0).min(1));
  Tile ahead = shares;
  Tile misfit(seen.shape);
  Tile gradient(seen.shape);
  for (int step = 0; step < steps; ++step) {
    blurred.apply(ahead, misfit);
    misfit.values = has_say * (misfit.values - known);
    blurred.apply(misfit, gradient);
    add_variation(ahead, weight, gradient);
    gradient.values = (ahead.values - rate * gradient.values).max(0).min(1);
    const float momentum = static_cast<float>(step) / static_cast<float>(step + 3);
    ahead.values = gradient.values + momentum * (gradient.values - shares.values);
    std::swap(shares, gradient);
  }
  return shares;
}

}  // namespace pixvem::restoration
