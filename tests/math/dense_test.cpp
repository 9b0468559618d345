#include "math/dense.hpp"

#include <gtest/gtest.h>

#include "base/vectorised.hpp"
#include "math/cholesky.hpp"
#include "math/lu.hpp"
#include "math/multiply.hpp"

namespace pixvem {
namespace {

double distance(const Matrix& a, const Matrix& b) {
  return (a - b).norm();
}

/// By its definition.
Matrix plain_product(const Matrix& a, const Matrix& b) {
  return a.lazyProduct(b);
}

/// Each test runs with the kernels of every instruction set that the processor has.
class Dense : public testing::TestWithParam<int> {
 protected:
  Dense() { limit_vector_width(GetParam()); }
  ~Dense() override { limit_vector_width(8); }
};
INSTANTIATE_TEST_SUITE_P(Widths, Dense, testing::Values(2, 4, 8));

// Every remainder of the kernel's strips and tiles, on blocks of larger matrices.
TEST_P(Dense, ProductsOfAllShapesMatchTheirDefinition) {
  const Matrix left = Matrix::Random(61, 70);
  const Matrix right = Matrix::Random(70, 17);
  for (int rows = 0; rows <= 60; ++rows) {
    for (const int columns : {0, 1, 2, 3, 4, 7, 15}) {
      for (const int depth : {0, 1, 5}) {
        const auto a = left.block(1, 2, rows, depth);
        const auto b = right.block(3, 1, depth, columns);
        const Matrix expected = plain_product(a, b);
        ASSERT_LT(distance(product(a, b), expected), 1e-12) << rows << " x " << columns;
        Matrix sum = expected;
        add_product(sum, a, Matrix(b.transpose()).transpose(), 2);
        add_multiple(sum, expected, -3);
        ASSERT_LT(sum.norm(), 1e-12) << rows << " x " << columns;
      }
    }
  }
}

TEST_P(Dense, InnerProductsMatchTheirDefinition) {
  for (const int points : {0, 1, 7, 160, 700}) {
    for (const int functions : {1, 2, 3, 15}) {
      const Matrix a = Matrix::Random(points, functions);
      const Matrix b = Matrix::Random(points, 5);
      const Vector weights = Vector::Random(points);
      const Matrix weighted = weights.asDiagonal() * b;
      EXPECT_LT(distance(inner(a, b), plain_product(a.transpose(), b)), 1e-11);
      EXPECT_LT(distance(inner(a, weights, b), plain_product(a.transpose(), weighted)), 1e-11);
      EXPECT_LT(distance(inner(b, weights, a), plain_product(weighted.transpose(), a)), 1e-11);
    }
  }
}

TEST_P(Dense, LowerProductsReachTheDiagonal) {
  for (const int size : {3, 29, 400}) {
    const Matrix a = Matrix::Random(size, 3);
    Matrix difference = plain_product(a, a.transpose());
    add_lower_product(difference, a, a.transpose(), -1);
    EXPECT_LT(Matrix(difference.triangularView<Eigen::Lower>()).norm(), 1e-12);
  }
}

TEST_P(Dense, FactorisationsSolveTheirSystems) {
  for (const int size : {1, 2, 3, 4, 7, 8, 9, 23, 41, 210}) {
    const Matrix a = Matrix::Random(size, size);
    const Matrix x = Matrix::Random(size, 11);
    const Lu lu(a);
    EXPECT_LT(distance(lu.solve(product(a, x)), x), 1e-8) << size;
    Matrix rows = inner(x, a);
    lu.divide(rows);
    EXPECT_LT(distance(rows, x.transpose()), 1e-8) << size;

    const Matrix definite = inner(a, a) + Matrix::Identity(size, size);
    const Cholesky cholesky(definite);
    EXPECT_TRUE(cholesky.is_definite());
    EXPECT_LT(distance(outer(cholesky.lower(), cholesky.lower()), definite), 1e-10) << size;
    EXPECT_LT(distance(cholesky.solve(product(definite, x)), x), 1e-10) << size;
  }
}

TEST_P(Dense, CholeskySolvesASingularSystemWithinItsRange) {
  const Matrix a = Matrix::Random(4, 9);
  const Matrix singular = inner(a, a);
  const Matrix load = product(singular, Matrix::Random(9, 1));
  EXPECT_LT(distance(product(singular, Cholesky(singular).solve(load)), load), 1e-6);
  EXPECT_FALSE(is_positive_definite(singular - 1e-9 * Matrix::Identity(9, 9)));
}

}  // namespace
}  // namespace pixvem
