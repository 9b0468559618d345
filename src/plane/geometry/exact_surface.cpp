#include "plane/geometry/exact_surface.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include "base/parallel.hpp"

namespace pixvem::plane {
namespace {

/// For central differences, in pixels. It balances truncation and rounding near 1e-10.
constexpr double difference_step = 1e-3;

/// A point this close to the boundary, in pixels, is on it.
constexpr double rounding = 1e-9;

}  // namespace

ExactSurface::ExactSurface(Grid grid, ExactShapes shapes)
    : grid_(std::move(grid)), shapes_(std::move(shapes)) {}

std::pair<const Region*, double> ExactSurface::divider(LabelPair sides) const {
  const Label first = std::min(sides.inside, sides.outside);
  if (first == void_label && shapes_.domain) {
    return {&shapes_.domain, sides.outside == void_label ? 1 : -1};
  }
  const Label owner = first == void_label ? std::max(sides.inside, sides.outside) : first;
  return {&shapes_.materials[owner - 1], sides.inside == owner ? 1 : -1};
}

LevelSample ExactSurface::level(const Point& x, LabelPair sides) const {
  const auto [region, sign] = divider(sides);
  if (!*region) {
    return {0, {0, 0}};  // no surface is known here
  }
  if (region->distance) {
    const LevelSample sample = region->distance(grid_.physical(x));
    return {sign * sample.value, sign * sample.gradient.cwiseProduct(grid_.pixel_size)};
  }
  LevelSample sample{sign * region->level(grid_.position(x)), {}};
  for (int axis = 0; axis < 2; ++axis) {
    const Point step = difference_step * Point::Unit(axis);
    sample.gradient[axis] =
        sign * (region->level(grid_.position(x + step)) - region->level(grid_.position(x - step))) /
        (2 * difference_step);
  }
  return sample;
}

std::optional<SurfacePoint> ExactSurface::closest(const Point& x, LabelPair sides,
                                                  double reach) const {
  const auto [region, sign] = divider(sides);
  if (!region->distance) {
    return Surface::closest(x, sides, reach);
  }
  const auto [distance, normal] = region->distance(grid_.physical(x));
  const Point shift = -distance * normal.cwiseQuotient(grid_.pixel_size);
  if (shift.norm() > reach) {
    return Surface::closest(x, sides, reach);  // long pixels: go by distance in pixels
  }
  return SurfacePoint{x + shift, sign * normal.cwiseProduct(grid_.pixel_size).normalized()};
}

bool ExactSurface::is_outside(const Point& x) const {
  if (!shapes_.domain) {
    return false;
  }
  const LevelSample sample = level(x, {1, void_label});
  return sample.value > rounding * sample.gradient.norm();
}

/// Which of the points first + (i, 0), i < count, lie in the region or on its boundary.
std::vector<bool> ExactSurface::row_inside(const Region& region, const Point& first,
                                           int count) const {
  std::vector<bool> inside(count, true);
  for (int i = 0; region && i < count;) {
    const double level = region.level(grid_.position(first + Point(i, 0)));
    // A distance tells how far the answer holds.
    const double clear = region.distance ? std::abs(level) / grid_.pixel_size.x() : 0;
    const int span = static_cast<int>(std::clamp<double>(clear, 1, count - i));
    std::fill_n(inside.begin() + i, span, level <= 0);
    i += span;
  }
  return inside;
}

LabelImage ExactSurface::rasterise(PixelRule rule) const {
  const int nx = grid_.shape[0];
  const int ny = grid_.shape[1];
  LabelImage image{{nx, ny, 1}, std::vector<Label>(std::int64_t{nx} * ny, void_label)};

  const bool by_corners = rule == PixelRule::inner;
  const Point first_sample = by_corners ? Point(0, 0) : Point(0.5, 0.5);
  std::vector<std::vector<bool>> inside(ny + by_corners);
  parallel_for(
      std::ssize(inside),
      [&](std::int64_t j) {
        inside[j] = row_inside(shapes_.domain, first_sample + Point(0, j), nx + by_corners);
      },
      "Rasterising");

  parallel_for(ny, [&](std::int64_t j) {
    Label* row = &image.labels[j * nx];
    for (auto label = static_cast<Label>(shapes_.materials.size()); label > 0; --label) {
      const std::vector<bool> held =
          row_inside(shapes_.materials[label - 1], Point(0.5, j + 0.5), nx);
      const std::vector<bool>& low = inside[j];
      const std::vector<bool>& high = inside[j + by_corners];
      for (int i = 0; i < nx; ++i) {
        if (low[i] && held[i] && low[i + by_corners] && high[i] && high[i + by_corners]) {
          row[i] = label;
        }
      }
    }
  });
  return image;
}

}  // namespace pixvem::plane
