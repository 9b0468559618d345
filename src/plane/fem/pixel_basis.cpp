#include "plane/fem/pixel_basis.hpp"

#include <algorithm>
#include <numeric>

#include "plane/mesh/mesh.hpp"

namespace pixvem::plane {
namespace {

/// Duffy's map (s, t) -> (s, s t) and its mirror image. The Jacobian s costs a degree.
Quadrature two_triangles(int n) {
  const Rule& along = gauss(std::min(n + 1, max_rule_size));
  const Rule& across = gauss(n);
  const int size = 2 * along.size() * across.size();
  Quadrature rule{Points(size, 2), Vector(size)};
  int row = 0;
  for (int axis = 0; axis < 2; ++axis) {
    for (int i = 0; i < along.size(); ++i) {
      for (int j = 0; j < across.size(); ++j, ++row) {
        rule.points(row, axis) = along.nodes[i];
        rule.points(row, 1 - axis) = along.nodes[i] * across.nodes[j];
        rule.weights[row] = along.nodes[i] * along.weights[i] * across.weights[j];
      }
    }
  }
  return rule;
}

}  // namespace

PixelBasis::PixelBasis(CellShape shape, int order)
    : order_(order), cells_(shape == CellShape::square ? 1 : 2) {
  int on_perimeter = 0;
  int inside = perimeter_size();
  for (int j = 0; j <= order; ++j) {
    for (int i = 0; i <= order; ++i) {
      nodes_[i][j] = i % order == 0 || j % order == 0 ? on_perimeter++ : inside++;
      const GridPoint lattice{i, j};
      if (shape == CellShape::square) {
        cells_[0].push_back(on_square(lattice));
        continue;
      }
      for (int axis = 0; axis < 2; ++axis) {
        if (lattice[axis] >= lattice[1 - axis]) {
          cells_[axis].push_back(on_triangle(lattice, axis));
        }
      }
    }
  }
}

PixelBasis::Function PixelBasis::on_square(const GridPoint& lattice) const {
  const Vector& x = gauss_lobatto(order_ + 1).nodes;
  Function function{node(lattice), {}};
  for (int axis = 0; axis < 2; ++axis) {
    for (int other = 0; other <= order_; ++other) {
      if (other != lattice[axis]) {
        const double distance = x[lattice[axis]] - x[other];
        Affine factor{-x[other] / distance, {0, 0}};
        factor.slope[axis] = 1 / distance;
        function.factors.push_back(factor);
      }
    }
  }
  return function;
}

PixelBasis::Function PixelBasis::on_triangle(const GridPoint& lattice, int axis) const {
  Function function{node(lattice), {}};
  // A barycentric coordinate λ that is count / k at the node gives (k λ − m) / (m + 1), m < count.
  const auto add = [&](int count, double constant, double along, double across) {
    for (int m = 0; m < count; ++m) {
      Affine factor{(order_ * constant - m) / (m + 1), {}};
      factor.slope[axis] = order_ * along / (m + 1);
      factor.slope[1 - axis] = order_ * across / (m + 1);
      function.factors.push_back(factor);
    }
  };
  add(order_ - lattice[axis], 1, -1, 0);
  add(lattice[axis] - lattice[1 - axis], 0, 1, -1);
  add(lattice[1 - axis], 0, 0, 1);
  return function;
}

Quadrature PixelBasis::quadrature(int n) const {
  constexpr std::array pixel{Rectangle{{0, 0}, {1, 1}}};
  return cells_.size() == 1 ? gauss_quadrature(pixel, std::max(n, order_ + 1)) : two_triangles(n);
}

PixelBasis::Values PixelBasis::evaluate(const Points& points, const Points& towards) const {
  const auto zero = Matrix::Zero(points.rows(), size());
  Values values{zero, {zero, zero}};
  for (int row = 0; row < points.rows(); ++row) {
    for (const auto& [column, factors] : cell(towards, row)) {
      double value = 1;
      double dx = 0;
      double dy = 0;
      for (const Affine& factor : factors) {
        const double here = factor.at(points, row);
        dx = dx * here + value * factor.slope[0];
        dy = dy * here + value * factor.slope[1];
        value *= here;
      }
      values.value(row, column) = value;
      values.derivative[0](row, column) = dx;
      values.derivative[1](row, column) = dy;
    }
  }
  return values;
}

Matrix PixelBasis::extrapolate(const Points& points, const Points& towards, const Points& rays,
                               int degree) const {
  Matrix values = Matrix::Zero(points.rows(), size());
  for (int row = 0; row < points.rows(); ++row) {
    for (const auto& [column, factors] : cell(towards, row)) {
      std::array<double, max_fem_order + 1> series{1};
      for (const Affine& factor : factors) {
        const double here = factor.at(points, row);
        const double rise = factor.along(rays, row);
        for (int power = degree; power > 0; --power) {
          series[power] = series[power] * here + series[power - 1] * rise;
        }
        series[0] *= here;
      }
      values(row, column) = std::accumulate(series.begin(), series.end(), 0.0);
    }
  }
  return values;
}

}  // namespace pixvem::plane
