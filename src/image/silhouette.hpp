#pragma once

#include <array>
#include <cmath>
#include <optional>
#include <string>
#include <vector>

#include "image/statistics.hpp"

namespace pixvem {

/// The values of what may surround a specimen.
struct Background {
  Selection values;       ///< none stand for NaN
  bool is_noisy = false;  ///< one side of a grey image's threshold, which stray pixels cross

  bool holds(double value) const {
    return values.ranges.empty() ? std::isnan(value) : values.contains(value);
  }
  std::string name() const { return values.ranges.empty() ? "nan" : to_string(values); }
};

/// The two axes across one, in ascending order.
inline std::array<int, 2> axes_across(int axis) {
  return {axis == 0 ? 1 : 0, axis == 2 ? 1 : 2};
}

/// A point across an axis: physical, and from the image's corner.
using CrossPoint = std::array<double, 2>;

struct Cylinder {
  int axis;
  CrossPoint centre;
  double radius;

  double distance(const CrossPoint& point) const {
    const CrossPoint offset{point[0] - centre[0], point[1] - centre[1]};
    return std::sqrt(offset[0] * offset[0] + offset[1] * offset[1]);
  }
  bool holds(const CrossPoint& point) const { return distance(point) <= radius * (1 + 1e-9); }
};

/// Where an image is filled with something else than a background.
class Silhouette {
 public:
  Silhouette(const ImageShare& share, Background behind);

  /// The pixels along an axis. At a turn, the values along x go from rising to falling, or back.
  /// Turns tell of structure whether edges are sharp or not: a disk has one in each row.
  struct Column {
    CrossPoint point;
    double filled;
    double turns;
  };

  /// Of a large image, a regular sample. The first axis across runs fastest.
  std::vector<Column> columns(int axis) const;

  /// The smallest box that holds all that is filled; the whole image if nothing is.
  PixelBox bounds() const;

  /// The smallest cylinder along an axis that holds all that is filled, if that reaches most of
  /// the cylinder's rim and leaves the image's corners free.
  std::optional<Cylinder> round_outline() const;

  /// Whether the background also lies between filled pixels, as pores do.
  bool has_holes() const { return runs > 1.05 * rows; }

  Background background;
  Shape shape;
  std::array<double, 3> pixel_size;
  std::array<std::vector<double>, 3> layers;  ///< the filled pixels of each, along each axis
  double rows = 0;                            ///< along x, with any filled pixel
  double runs = 0;                            ///< of filled pixels in those
  double turns = 0;

 private:
  struct Fit {
    Cylinder cylinder;
    std::size_t sectors;  ///< of 16, in which what is filled reaches the rim
  };

  void add_row(std::int64_t j, std::int64_t k, const std::vector<double>& values);
  std::vector<CrossPoint> outermost_points(int axis) const;
  Fit fit_along(int axis) const;

  Shape step_{};        // between the columns of a view
  Shape view_shape_{};  // the samples along each axis
  /// Along each axis: the filled pixels and the turns of each column, interleaved.
  std::array<std::vector<double>, 3> views_;
};

/// What fills a corner of an image and at least four of its twelve edges, as anything around a
/// specimen does: single values first, and then a side of the threshold of a grey image.
std::vector<Background> find_backgrounds(const ImageShare& share, const ValueSummary& summary,
                                         ValueKind kind);

}  // namespace pixvem
