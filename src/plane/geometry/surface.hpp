#pragma once

#include <optional>

#include <Eigen/Core>

#include "model/region.hpp"

namespace pixvem::plane {

/// Geometry works in pixel coordinates, in which pixel (i, j) covers [i, i+1] x [j, j+1].
using Point = Eigen::Vector2d;

/// The labels on the two sides of a piece of boundary or interface. `outside` may be void.
struct LabelPair {
  Label inside;
  Label outside;

  bool operator==(const LabelPair&) const = default;
};

struct SurfacePoint {
  Point position;
  Point normal;  ///< of unit length, from inside to outside
};

/// The true boundary and interfaces, of which a label image is the staircase. Safe to share
/// between threads.
class Surface {
 public:
  virtual ~Surface() = default;

  /// Whether it is known to far less than a pixel, so that its corners are real.
  virtual bool is_exact() const { return false; }

  /// A function that is zero on the surface between two labels and negative on the inside. It is
  /// asked for within three pixels of the staircase between them, also beyond the image's border.
  virtual LevelSample level(const Point& x, LabelPair sides) const = 0;

  /// The point of the surface closest to x, if one is found within `reach` pixels.
  virtual std::optional<SurfacePoint> closest(const Point& x, LabelPair sides, double reach) const;

  /// Where the line through x along the unit vector `direction` meets the surface, if it does so
  /// within `reach` pixels.
  std::optional<SurfacePoint> intersect(const Point& x, const Point& direction, LabelPair sides,
                                        double reach) const;
};

}  // namespace pixvem::plane
