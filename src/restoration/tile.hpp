#pragma once

#include <array>
#include <cstdint>
#include <utility>

#include <Eigen/Core>

#include "image/image.hpp"

/// From a grey scan to the shares of two phases in its pixels: see docs/restoration.md.
namespace pixvem::restoration {

/// A box of an image that is small enough for one thread. Filters mirror it at its sides.
struct Tile {
  explicit Tile(const Shape& of) : shape(of), values(pixel_count(of)) {}
  Tile(const Shape& of, Eigen::ArrayXf given) : shape(of), values(std::move(given)) {}

  /// Where a row starts. It may lie beyond the tile.
  std::int64_t row(std::int64_t j, std::int64_t k) const {
    return shape[0] * (mirrored(j, shape[1]) + shape[1] * mirrored(k, shape[2]));
  }

  static std::int64_t mirrored(std::int64_t index, std::int64_t size) {
    while (index < 0 || index >= size) {
      index = index < 0 ? -1 - index : 2 * size - 1 - index;
    }
    return index;
  }

  Shape shape;
  Eigen::ArrayXf values;  ///< laid out like an Image
};

/// By a sampled Gaussian whose variance is that of `sigma`, however small that is.
class Blur {
 public:
  explicit Blur(double sigma);

  void apply(const Tile& in, Tile& out) const;
  Tile operator()(const Tile& in) const;

 private:
  Eigen::ArrayXf weights_;  // from the centre outwards
};

/// The shares that a flat wall along the contour at ½ leaves in each pixel.
Tile sharpened(const Tile& smooth);

/// The least and the greatest value among each pixel and those that touch it.
std::array<Tile, 2> local_range(const Tile& tile);

}  // namespace pixvem::restoration
