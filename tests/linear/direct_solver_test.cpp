#include "linear/direct_solver.hpp"

#include <cmath>
#include <numbers>
#include <random>

#include <gtest/gtest.h>

#include "base/error.hpp"

namespace pixvem {
namespace {

/// Springs in a row, with one more from each end to the ground if `held`.
SparseMatrix spring_chain(int size, bool held) {
  std::vector<Unknowns> elements;
  for (int i = 0; i + 1 < size; ++i) {
    elements.push_back({i, i + 1});
  }
  if (held) {
    elements.insert(elements.end(), {{0}, {size - 1}});
  }
  const Matrix spring{{1, -1}, {-1, 1}};
  const Matrix ground = Matrix::Ones(1, 1);
  return assemble(size, elements,
                  [&](int e) -> const Matrix& { return e < size - 1 ? spring : ground; });
}

TEST(DirectSolver, SolvesAndEstimatesTheCondition) {
  constexpr int n = 50;
  const DirectSolver solver(spring_chain(n, true));
  const Vector x = solver.solve(Vector::Ones(n));
  for (int i = 0; i < n; ++i) {
    EXPECT_NEAR(x[i], (i + 1) * (n - i) / 2.0, 1e-10);
  }
  const double exact = std::pow(std::tan(std::numbers::pi / (2 * (n + 1))), -2);
  EXPECT_NEAR(solver.condition_number() / exact, 1, 0.05);
}

/// Unsymmetric blocks on random triples of unknowns, whose diagonal is raised by `shift`.
SparseMatrix random_graph(int size, double shift, std::mt19937& random) {
  std::vector<Unknowns> elements;
  std::vector<Matrix> matrices;
  for (int i = 0; i < size; ++i) {
    const std::int64_t step = 2 + static_cast<int>(random() % (size - 2));
    elements.push_back({i, (i + 1) % size, (i + step) % size});
    matrices.emplace_back(Matrix::Random(3, 3)).diagonal().setConstant(shift);
  }
  return assemble(size, elements, [&](int e) -> const Matrix& { return matrices[e]; });
}

TEST(DirectSolver, SolvesOnAnyGraphWithOrWithoutADiagonal) {
  std::mt19937 random(1);
  for (int size = 5; size < 400; size += 37) {
    const Vector x = Vector::Random(size);
    const SparseMatrix dominant = random_graph(size, 3, random);
    EXPECT_LT((factorise_by_fronts(dominant)(dominant.times(x)) - x).norm(), 1e-12);
    const SparseMatrix hollow = random_graph(size, 0, random);
    EXPECT_LT((DirectSolver(hollow).solve(hollow.times(x)) - x).norm(), 1e-8);
  }
}

TEST(DirectSolver, RefusesASingularMatrix) {
  EXPECT_THROW(DirectSolver(spring_chain(4, false)), InputError);
}

}  // namespace
}  // namespace pixvem
