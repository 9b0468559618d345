#include "linear/block_matrix.hpp"

#include <gtest/gtest.h>

namespace pixvem {
namespace {

// Several layers of each parity, with rows that reach over many nodes, and some shared nodes.
TEST(BlockMatrix, MultipliesLikeTheDenseMatrixOfItsBlocks) {
  const Halo halo{880, 20, {3, 4, 150}, {}};
  const auto pattern = [&](int node, std::vector<int>& columns) {
    for (const int step : {-140, -7, -1, 0, 1, 7, 140}) {
      if (node + step >= 0 && node + step < halo.size()) {
        columns.push_back(node + step);
      }
    }
  };
  for (const int b : {1, 2, 3, 9}) {
    for (const bool is_symmetric : {true, false}) {
      BlockMatrix matrix(halo, b, pattern, is_symmetric);
      const Vector x = Vector::Random(matrix.size());
      Vector expected = Vector::Zero(x.size());
      const auto add = [&](int row, int column, const Matrix& block) {
        matrix.add(row, column, block);
        expected.segment(row * b, b) += product(block, x.segment(column * b, b));
      };
      for (int row = 0; row < halo.size(); ++row) {
        std::vector<int> columns;
        pattern(row, columns);
        for (const int column : columns) {
          const Matrix block = Matrix::Random(b, b);
          add(row, column, block);
          add(column, row, is_symmetric ? Matrix(block.transpose()) : Matrix::Random(b, b));
        }
      }
      Vector y = Vector::Random(x.size());
      matrix.multiply(x.data(), y.data());
      EXPECT_LT((y - expected).norm(), 1e-11) << b;

      const FullPattern full(matrix);
      for (int row = 0; row < halo.size(); ++row) {
        for (const int column : full.columns(row)) {
          y.segment(row * b, b) -= product(matrix.at(row, column).map(), x.segment(column * b, b));
        }
      }
      EXPECT_LT(y.norm(), 1e-11) << b;
    }
  }
}

}  // namespace
}  // namespace pixvem
