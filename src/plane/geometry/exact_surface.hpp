#pragma once

#include <optional>
#include <utility>
#include <vector>

#include "image/image.hpp"
#include "model/domain.hpp"
#include "plane/geometry/grid.hpp"
#include "plane/geometry/surface.hpp"

namespace pixvem::plane {

/// A domain and its materials, given by exact shapes.
class ExactSurface final : public Surface {
 public:
  ExactSurface(Grid grid, ExactShapes shapes);

  bool is_exact() const override { return true; }
  LevelSample level(const Point& x, LabelPair sides) const override;
  std::optional<SurfacePoint> closest(const Point& x, LabelPair sides, double reach) const override;

  /// Whether a point, in pixel coordinates, is outside the domain by more than rounding.
  bool is_outside(const Point& x) const;

  /// `rule` decides what is void. Materials always go by the pixel's centre.
  LabelImage rasterise(PixelRule rule) const;

 private:
  /// The region whose boundary parts two labels, and +1 if `sides.inside` is within it, else −1.
  std::pair<const Region*, double> divider(LabelPair sides) const;
  std::vector<bool> row_inside(const Region& region, const Point& first, int count) const;

  Grid grid_;
  ExactShapes shapes_;
};

}  // namespace pixvem::plane
