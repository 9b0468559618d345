#pragma once

#include <array>
#include <vector>

#include "math/dense.hpp"
#include "math/quadrature.hpp"
#include "plane/mesh/rectangle.hpp"

namespace pixvem::plane {

enum class CellShape {
  square,   ///< Q_k on the pixel, with Gauss–Lobatto nodes
  triangle  ///< P_k on either side of the diagonal x = y, with evenly spaced nodes
};

inline constexpr int max_fem_order = 6;

/// The Lagrange basis on the pixel [0, 1]². Either shape has a lattice of (k + 1)² nodes, and those
/// on the perimeter are numbered first.
///
/// Matrices have one row a point and one column a node. A point takes the polynomial of the lower
/// triangle if x > y in its row of `towards`, which is the point itself or a face's outward normal.
class PixelBasis {
 public:
  PixelBasis(CellShape shape, int order);

  int order() const { return order_; }
  int size() const { return (order_ + 1) * (order_ + 1); }
  int perimeter_size() const { return 4 * order_; }
  int node(const GridPoint& lattice) const { return nodes_[lattice[0]][lattice[1]]; }

  /// Exact on each cell to the total degree 2n − 1, and for the product of two gradients if n >= k.
  Quadrature quadrature(int n) const;

  struct Values {
    Matrix value;
    std::array<Matrix, 2> derivative;
  };
  Values evaluate(const Points& points, const Points& towards) const;

  /// Taylor's series of φ(point + t ray) up to t^degree, at t = 1. The degree is at most k.
  Matrix extrapolate(const Points& points, const Points& towards, const Points& rays,
                     int degree) const;

 private:
  struct Affine {
    double constant;
    std::array<double, 2> slope;

    double along(const Points& vectors, int row) const {
      return slope[0] * vectors(row, 0) + slope[1] * vectors(row, 1);
    }
    double at(const Points& points, int row) const { return constant + along(points, row); }
  };

  /// On one cell, every basis function is a product of affine ones.
  struct Function {
    int node;
    std::vector<Affine> factors;
  };

  Function on_square(const GridPoint& lattice) const;
  /// On the triangle where the coordinate along `axis` is the larger one.
  Function on_triangle(const GridPoint& lattice, int axis) const;

  const std::vector<Function>& cell(const Points& towards, int row) const {
    return towards(row, 0) > towards(row, 1) ? cells_.front() : cells_.back();
  }

  int order_;
  std::array<std::array<int, max_fem_order + 1>, max_fem_order + 1> nodes_{};
  std::vector<std::vector<Function>> cells_;
};

}  // namespace pixvem::plane
