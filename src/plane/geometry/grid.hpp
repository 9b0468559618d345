#pragma once

#include <array>

#include "math/dense.hpp"
#include "plane/geometry/surface.hpp"

namespace pixvem::plane {

/// The pixel grid of a 2D problem. It maps pixel coordinates ξ to x = origin + pixel_size ξ.
struct Grid {
  std::array<int, 2> shape{0, 0};
  Point origin{0, 0};
  Point pixel_size{1, 1};
  std::array<bool, 2> periodic{false, false};

  double pixel_area() const { return pixel_size.prod(); }

  /// In pixel coordinates the Laplacian has these coefficients along the two axes.
  Point axis_weights() const { return pixel_size.reverse().cwiseQuotient(pixel_size); }

  Point physical(const Point& xi) const { return origin + pixel_size.cwiseProduct(xi); }
  Position position(const Point& xi) const { return {physical(xi).x(), physical(xi).y(), 0}; }
  Point pixel(const Point& x) const { return (x - origin).cwiseQuotient(pixel_size); }

  Points physical_points(Points xi) const {
    for (int axis = 0; axis < 2; ++axis) {
      xi.col(axis).array() = origin[axis] + pixel_size[axis] * xi.col(axis).array();
    }
    return xi;
  }

  /// Maps n ds from pixel to physical coordinates.
  Points physical_normals(Points normals) const {
    normals.col(0) *= pixel_size.y();
    normals.col(1) *= pixel_size.x();
    return normals;
  }
};

}  // namespace pixvem::plane
