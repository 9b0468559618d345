#include "geometry/recovery/recover.hpp"

#include <algorithm>
#include <cmath>
#include <numbers>
#include <vector>

namespace pixvem {
namespace {

using Field = std::vector<float>;

/// The pixel grid, continued beyond its border by reflection or periodically.
struct Grid {
  Shape shape;
  std::array<bool, 2> periodic;

  std::int64_t fold(std::int64_t i, int axis) const {
    const std::int64_t n = shape[axis];
    if (0 <= i && i < n) {
      return i;
    }
    const std::int64_t period = periodic[axis] ? n : 2 * n;
    i = (i % period + period) % period;
    return i < n ? i : period - 1 - i;
  }
  std::int64_t index(std::int64_t i, std::int64_t j) const {
    return fold(i, 0) + shape[0] * fold(j, 1);
  }
};

/// Convolves along both axes with the even kernel weight(|k|), scaled to sum to one.
template <class Weight>
Field convolve(Field field, const Grid& grid, int radius, Weight weight) {
  std::vector<double> kernel;
  double total = 0;
  for (int k = -radius; k <= radius; ++k) {
    total += kernel.emplace_back(weight(std::abs(k)));
  }
  for (int axis = 0; axis < 2; ++axis) {
    const Field source = field;
    for (std::int64_t j = 0; j < grid.shape[1]; ++j) {
      for (std::int64_t i = 0; i < grid.shape[0]; ++i) {
        double sum = 0;
        for (int k = -radius; k <= radius; ++k) {
          sum += kernel[k + radius] * source[grid.index(i + k * (1 - axis), j + k * axis)];
        }
        field[grid.index(i, j)] = static_cast<float>(sum / total);
      }
    }
  }
  return field;
}

/// Cubic B-spline coefficients of a label's indicator, smoothed by 2G - G^2.
Field smooth_indicator(const LabelImage& labels, Label label, const Grid& grid) {
  const auto gaussian = [](int k) { return std::exp(-k * k / 8.0); };
  Field field(labels.labels.size());
  std::ranges::transform(labels.labels, field.begin(), [&](Label l) { return l == label; });
  const Field once = convolve(field, grid, 8, gaussian);
  const Field twice = convolve(once, grid, 8, gaussian);
  for (std::size_t p = 0; p < field.size(); ++p) {
    const float value = 2 * once[p] - twice[p];
    field[p] = field[p] > 0 ? std::max(value, 0.505F) : std::min(value, 0.495F);
  }
  return convolve(field, grid, 10, [](int k) { return std::pow(std::numbers::sqrt3 - 2, k); });
}

class SplineSurface : public Surface {
 public:
  SplineSurface(const LabelImage& labels, const Grid& grid) : grid_(grid) {
    for (const Label label : labels.labels) {
      if (fields_[label].empty()) {
        fields_[label] = smooth_indicator(labels, label, grid);
      }
    }
  }

  LevelSample level(const Point& x, LabelPair sides) const override {
    const LevelSample in = sample(fields_[sides.inside], x);
    const LevelSample out = sample(fields_[sides.outside], x);
    return {out.value - in.value, out.gradient - in.gradient};
  }

 private:
  LevelSample sample(const Field& field, const Point& x) const {
    LevelSample sum{0, Point::Zero()};
    if (field.empty()) {
      return sum;
    }
    std::array<std::int64_t, 2> first{};
    std::array<std::array<double, 4>, 2> w{};
    std::array<std::array<double, 4>, 2> d{};
    for (int axis = 0; axis < 2; ++axis) {
      const double cell = std::floor(x[axis] - 0.5);
      const double t = x[axis] - 0.5 - cell;
      const double s = 1 - t;
      first[axis] = static_cast<std::int64_t>(cell) - 1;
      w[axis] = {s * s * s / 6, 2. / 3 - t * t * (1 - t / 2), 2. / 3 - s * s * (1 - s / 2),
                 t * t * t / 6};
      d[axis] = {-s * s / 2, t * (1.5 * t - 2), s * (2 - 1.5 * s), t * t / 2};
    }
    for (int j = 0; j < 4; ++j) {
      for (int i = 0; i < 4; ++i) {
        const double c = field[grid_.index(first[0] + i, first[1] + j)];
        sum.value += c * w[0][i] * w[1][j];
        sum.gradient += c * Point(d[0][i] * w[1][j], w[0][i] * d[1][j]);
      }
    }
    return sum;
  }

  Grid grid_;
  std::array<Field, 256> fields_;
};

}  // namespace

RecoveredSurface recover_surface(const Image& /*image*/, std::span<const Selection> /*materials*/,
                                 const LabelImage& labels, std::array<bool, 2> periodic) {
  const Grid grid{labels.shape, periodic};
  RecoveredSurface result{std::make_shared<SplineSurface>(labels, grid), "binary"};
  for (std::int64_t j = 0; j < labels.shape[1]; ++j) {
    for (std::int64_t i = 0; i < labels.shape[0]; ++i) {
      result.faces += labels(i, j) != labels.labels[grid.index(i + 1, j)];
      result.faces += labels(i, j) != labels.labels[grid.index(i, j + 1)];
    }
  }
  return result;
}

}  // namespace pixvem
