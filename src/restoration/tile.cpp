#include "restoration/tile.hpp"

#include <algorithm>
#include <cmath>
#include <vector>

#include "base/vectorised.hpp"
#include "image/share.hpp"

namespace pixvem::restoration {
namespace {

/// out = Σ_d w_|d| line(d), for lines of a length.
template <class Line>
void combine(const Eigen::ArrayXf& weights, const Line& line, std::int64_t length, float* out) {
  const float* centre = line(0);
  const float own = weights[0];
#pragma omp simd
  for (std::int64_t i = 0; i < length; ++i) {
    out[i] = own * centre[i];
  }
  for (int d = 1; d < weights.size(); ++d) {
    const float* before = line(-d);
    const float* after = line(d);
    const float weight = weights[d];
#pragma omp simd
    for (std::int64_t i = 0; i < length; ++i) {
      out[i] += weight * (before[i] + after[i]);
    }
  }
}

/// Calls `visit(pixel, before, after)` with each pixel's neighbours along an axis. At the sides a
/// pixel stands for the missing one.
template <class Visit>
void for_each_triple(const Shape& shape, int axis, const Visit& visit) {
  const std::int64_t step = axis == 0 ? 1 : axis == 1 ? shape[0] : shape[0] * shape[1];
  for_each_pixel(shape, [&](std::int64_t pixel, const Shape& at) {
    visit(pixel, pixel - step * (at[axis] > 0), pixel + step * (at[axis] + 1 < shape[axis]));
  });
}

}  // namespace

Blur::Blur(double sigma) {
  const int radius = static_cast<int>(std::ceil(2.8 * sigma));
  const Eigen::ArrayXd squares = Eigen::ArrayXd::LinSpaced(radius + 1, 0, radius).square();
  double low = 0;
  double high = sigma + 1;
  for (int step = 0; step < 30; ++step) {
    const double width = (low + high) / 2;
    Eigen::ArrayXd weights = (-squares / (2 * width * width)).exp();
    weights /= 2 * weights.sum() - weights[0];
    (2 * (weights * squares).sum() < sigma * sigma ? low : high) = width;
    weights_ = weights.cast<float>();
  }
}

void Blur::apply(const Tile& in, Tile& out) const {
  const std::int64_t width = in.shape[0];
  const std::int64_t radius = weights_.size() - 1;
  std::vector<float> page(width * in.shape[1]);
  std::vector<float> padded(width + 2 * radius);
  float* row = &padded[radius];
  vectorised([&](auto /*width*/) {
    for (std::int64_t k = 0; k < in.shape[2]; ++k) {
      combine(
          weights_, [&](int d) { return &in.values[in.row(0, k + d)]; }, std::ssize(page),
          page.data());
      for (std::int64_t j = 0; j < in.shape[1]; ++j) {
        combine(
            weights_, [&](int d) { return &page[in.row(j + d, 0)]; }, width, row);
        for (std::int64_t d = 1; d <= radius; ++d) {
          row[-d] = row[Tile::mirrored(-d, width)];
          row[width - 1 + d] = row[Tile::mirrored(width - 1 + d, width)];
        }
        combine(
            weights_, [&](int d) { return row + d; }, width, &out.values[in.row(j, k)]);
      }
    }
  });
}

Tile Blur::operator()(const Tile& in) const {
  Tile out(in.shape);
  apply(in, out);
  return out;
}

Tile sharpened(const Tile& smooth) {
  const Eigen::ArrayXf& values = smooth.values;
  Eigen::ArrayXf squares = Eigen::ArrayXf::Zero(values.size());
  for (int axis = 0; axis < 3; ++axis) {
    for_each_triple(smooth.shape, axis, [&](auto pixel, auto before, auto after) {
      const float slope =
          (values[after] - values[before]) * (before == pixel || after == pixel ? 1.0F : 0.5F);
      squares[pixel] += slope * slope;
    });
  }
  return {smooth.shape, (0.5F + (values - 0.5F) / (squares.sqrt() + 1e-3F)).max(0).min(1)};
}

std::array<Tile, 2> local_range(const Tile& tile) {
  std::array range{tile, tile};
  for (int axis = 0; axis < 3; ++axis) {
    const Eigen::ArrayXf least = range[0].values;
    const Eigen::ArrayXf greatest = range[1].values;
    for_each_triple(tile.shape, axis, [&](auto pixel, auto before, auto after) {
      range[0].values[pixel] = std::min(least[pixel], std::min(least[before], least[after]));
      range[1].values[pixel] =
          std::max(greatest[pixel], std::max(greatest[before], greatest[after]));
    });
  }
  return range;
}

}  // namespace pixvem::restoration
