#include "linear/direct_solver.hpp"

#include <cmath>
#include <numbers>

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

TEST(DirectSolver, RefusesASingularMatrix) {
  EXPECT_THROW(DirectSolver(spring_chain(4, false)), InputError);
}

}  // namespace
}  // namespace pixvem
