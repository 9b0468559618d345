#include "linear/frontal_solver.hpp"

#include <random>

#include <gtest/gtest.h>

#include "linear/direct_solver.hpp"

namespace pixvem {
namespace {

// Unsymmetric matrices on a grid with holes. It is periodic along x, so that an element has an
// unknown twice if the grid is one element wide.
TEST(FrontalSolver, AgreesWithSparseLu) {
  std::mt19937 random(7);
  for (const int width : {1, 2, 5, 17}) {
    constexpr int height = 13;
    constexpr int per_vertex = 3;
    std::vector<Unknowns> elements;
    std::vector<std::array<int, 2>> positions;
    std::vector<Matrix> matrices;
    for (int cell = 0; cell < width * height; ++cell) {
      const int x = cell % width;
      const int y = cell / width;
      if (x % 2 == 1 && y % 2 == 1 && random() % 2 == 0) {
        continue;
      }
      Unknowns& unknowns = elements.emplace_back();
      for (int k = 0; k < 4 * per_vertex; ++k) {
        unknowns.push_back(per_vertex * ((x + k / 3 % 2) % width + width * (y + k / 6)) + k % 3);
      }
      positions.push_back({x / 3, y / 3});
      matrices.emplace_back(Matrix::Random(12, 12) + 4 * Matrix::Identity(12, 12));
    }
    const int size = per_vertex * width * (height + 1);
    const auto matrix = [&](int element) -> const Matrix& { return matrices[element]; };
    const Vector load = Vector::Random(size);
    const auto x = FrontalSolver(size, elements, matrix, dissect(positions)).solve(load);
    const Vector expected = factorise_with_pivots(assemble(size, elements, matrix))(load);
    EXPECT_LT((x.value_or(Vector::Zero(size)) - expected).norm(), 1e-12 * expected.norm()) << width;
  }
}

TEST(FrontalSolver, GivesNothingForASingularMatrix) {
  const std::vector<Unknowns> elements{{0, 1}, {1, 2}};
  const Matrix spring{{1, -1}, {-1, 1}};
  const FrontalSolver solver(
      3, elements, [&](int /*element*/) -> const Matrix& { return spring; },
      dissect({{0, 0}, {1, 0}}));
  EXPECT_FALSE(solver.solve(Vector::Ones(3)));
}

}  // namespace
}  // namespace pixvem
