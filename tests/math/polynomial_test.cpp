#include <cmath>

#include <gtest/gtest.h>

#include "math/orthonormal_basis.hpp"
#include "math/quadrature.hpp"

namespace pixvem {
namespace {

double integral_of_power(const Rule& rule, int degree) {
  return rule.weights.dot(rule.nodes.array().pow(degree).matrix());
}

TEST(Quadrature, RulesAreExactToTheirDegree) {
  for (int n = 2; n <= max_rule_size; ++n) {
    EXPECT_NEAR(integral_of_power(gauss(n), 2 * n - 1), 1.0 / (2 * n), 1e-14);
    EXPECT_NEAR(integral_of_power(gauss_lobatto(n), 2 * n - 3), 1.0 / (2 * n - 2), 1e-14);
    EXPECT_EQ(gauss_lobatto(n).nodes[0], 0);
    EXPECT_EQ(gauss_lobatto(n).nodes[n - 1], 1);
  }
}

TEST(Quadrature, NodesDifferentiateAndInterpolatePolynomials) {
  const Rule& rule = gauss_lobatto(7);
  const Vector values = rule.nodes.array().pow(6);
  const Vector slopes = 6 * rule.nodes.array().pow(5);
  EXPECT_LT((product(rule.derivative, values) - slopes).norm(), 1e-12);
  const Matrix at_point = lagrange_values(rule.nodes, Vector::Constant(1, 0.3));
  EXPECT_NEAR(product(at_point, values)(0, 0), std::pow(0.3, 6), 1e-14);
}

/// Unit squares along a bent staircase, one wide: its bounding box is nearly empty.
Quadrature thin_hook(int n) {
  constexpr int squares = 40;
  const Rule& rule = gauss(n);
  Quadrature region{Points(squares * n * n, 2), Vector(squares * n * n)};
  for (int row = 0; row < region.weights.size(); ++row) {
    const int square = row / (n * n);
    const int x = square < 30 ? square / 2 : square - 15;
    const int y = square < 30 ? (square + 1) / 2 : 15;
    region.points.row(row) << x + rule.nodes[row % n], y + rule.nodes[row / n % n];
    region.weights[row] = rule.weights[row % n] * rule.weights[row / n % n];
  }
  return region;
}

TEST(OrthonormalBasis, StaysOrthonormalOnAThinRegion) {
  for (const int degree : {1, 4, 10}) {
    const OrthonormalBasis basis(thin_hook(degree + 1), degree);
    const Quadrature other = thin_hook(degree + 2);
    const Matrix values = basis.values(other.points);
    const Matrix mass = inner(values, other.weights, values);
    EXPECT_LT((mass - Matrix::Identity(basis.size(), basis.size())).norm(), 1e-9) << degree;
  }
}

TEST(OrthonormalBasis, SpansAndDifferentiatesPolynomials) {
  for (const int degree : {1, 4, 10}) {
    const Quadrature region = thin_hook(degree + 1);
    const OrthonormalBasis basis(region, degree);
    const Matrix values = basis.values(region.points);
    const Eigen::ArrayXd linear = (region.points.col(0) - 2 * region.points.col(1)) / 16;
    const Vector power = linear.pow(degree);
    const Vector slope = -2.0 / 16 * degree * linear.pow(degree - 1);

    const Matrix coefficients = inner(values, region.weights, power);
    EXPECT_LT((product(values, coefficients) - power).norm(), 1e-10) << degree;
    const Matrix derivative = product(basis.values(region.points, degree - 1),
                                      product(basis.derivative(1), coefficients));
    EXPECT_LT((derivative - slope).norm(), 1e-9) << degree;
  }
}

}  // namespace
}  // namespace pixvem
