#include "plane/geometry/stray_pixels.hpp"

#include <algorithm>
#include <vector>

namespace pixvem::plane {
namespace {

using Pixel = Eigen::Vector2i;

/// A stray part has no more pixels than this, and is no more than this many from a larger one.
constexpr int stray_size = 12;

bool is_filled(const LabelImage& labels, const Pixel& pixel) {
  return pixel.minCoeff() >= 0 && pixel.x() < labels.shape[0] && pixel.y() < labels.shape[1] &&
         labels(pixel.x(), pixel.y()) != void_label;
}

/// The pixels that faces join to one, or none if they are too many to be stray.
std::vector<Pixel> small_part(const LabelImage& labels, const Pixel& seed) {
  std::vector<Pixel> part{seed};
  for (std::size_t i = 0; i < part.size(); ++i) {
    for (const Pixel& step : {Pixel(1, 0), Pixel(0, 1), Pixel(-1, 0), Pixel(0, -1)}) {
      if (const Pixel next = part[i] + step;
          is_filled(labels, next) && std::ranges::count(part, next) == 0) {
        part.push_back(next);
      }
    }
    if (std::ssize(part) > stray_size) {
      return {};
    }
  }
  return part;
}

/// Whether a straight line within the region leads from a pixel to a large part.
bool sees_large_part(const Grid& grid, const Region& region, const LabelImage& labels,
                     const Pixel& from) {
  const auto is_clear = [&](const Point& way) {
    constexpr int samples = 16 * stray_size;
    for (int i = 0; i < samples; ++i) {
      if (!region.holds(grid.position(from.cast<double>() + Point(0.5, 0.5) + way * i / samples))) {
        return false;
      }
    }
    return true;
  };
  for (int j = -stray_size; j <= stray_size; ++j) {
    for (int i = -stray_size; i <= stray_size; ++i) {
      if (const Pixel to = from + Pixel(i, j);
          is_filled(labels, to) && small_part(labels, to).empty() && is_clear(Point(i, j))) {
        return true;
      }
    }
  }
  return false;
}

}  // namespace

void drop_stray_pixels(const Grid& grid, const Region& region, LabelImage& labels) {
  for (int j = 0; j < grid.shape[1]; ++j) {
    for (int i = 0; i < grid.shape[0]; ++i) {
      if (labels(i, j) == void_label || is_filled(labels, {i - 1, j}) ||
          is_filled(labels, {i, j - 1})) {
        continue;
      }
      const std::vector<Pixel> part = small_part(labels, {i, j});
      const auto wraps = [&](const Pixel& pixel) {
        return (grid.periodic[0] && (pixel.x() == 0 || pixel.x() + 1 == grid.shape[0])) ||
               (grid.periodic[1] && (pixel.y() == 0 || pixel.y() + 1 == grid.shape[1]));
      };
      if (!part.empty() && std::ranges::none_of(part, wraps) &&
          sees_large_part(grid, region, labels, part.front())) {
        for (const Pixel& pixel : part) {
          labels.labels[pixel.x() + labels.shape[0] * pixel.y()] = void_label;
        }
      }
    }
  }
}

}  // namespace pixvem::plane
