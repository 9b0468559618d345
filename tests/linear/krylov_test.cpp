#include "linear/krylov.hpp"

#include <gtest/gtest.h>

namespace pixvem {
namespace {

TEST(Gmres, SolvesAConvectionThroughSeveralRestarts) {
  constexpr int n = 120;
  const auto apply = [](Vector& x, Vector& y) {
    y = 2.001 * x;
    y.tail(n - 1) -= 1.1 * x.head(n - 1);
    y.head(n - 1) -= 0.9 * x.tail(n - 1);
  };
  Vector exact = Vector::Random(n);
  Vector load;
  apply(exact, load);
  Vector x = Vector::Zero(n);
  const auto [count, converged] = gmres(
      {n, apply}, [](const Vector& b, Vector& y) { y = b / 2; },
      [](double norm, double /*fall*/) { return norm < 1e-12; }, load, x);
  EXPECT_TRUE(converged);
  EXPECT_GT(count, 60);
  EXPECT_LT((x - exact).norm(), 1e-8);
}

}  // namespace
}  // namespace pixvem
