#include "algebra/dense.hpp"

#include <gtest/gtest.h>

namespace pixvem {
namespace {

double distance(const Matrix& a, const Matrix& b) {
  return (a - b).norm();
}

// Every remainder of the kernel's strips and tiles, on blocks of larger matrices.
TEST(Dense, ProductsOfAllShapesMatchTheirDefinition) {
  const Matrix left = Matrix::Random(61, 70);
  const Matrix right = Matrix::Random(70, 12);
  for (int rows = 0; rows <= 60; ++rows) {
    for (int columns = 0; columns <= 9; ++columns) {
      for (const int depth : {0, 1, 13}) {
        const auto a = left.block(1, 2, rows, depth);
        const auto b = right.block(3, 1, depth, columns);
        ASSERT_LT(distance(product(a, b), a.lazyProduct(b)), 1e-12) << rows << " x " << columns;
      }
    }
  }
}

TEST(Dense, InnerProductsMatchTheirDefinition) {
  for (const int points : {0, 1, 7, 256, 700}) {
    for (const int functions : {1, 2, 3, 15}) {
      const Matrix a = Matrix::Random(points, functions);
      const Matrix b = Matrix::Random(points, 5);
      const Vector weights = Vector::Random(points);
      const Matrix weighted = weights.asDiagonal() * b;
      EXPECT_LT(distance(inner(a, b), a.transpose().lazyProduct(b)), 1e-11);
      EXPECT_LT(distance(inner(a, weights, b), a.transpose().lazyProduct(weighted)), 1e-11);
      EXPECT_LT(distance(inner(b, weights, a), weighted.transpose().lazyProduct(a)), 1e-11);
    }
  }
}

}  // namespace
}  // namespace pixvem
