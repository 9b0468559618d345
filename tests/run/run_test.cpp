// Small problems through every layer. The accuracy of each feature is tested in tests/cli.

#include "run/run.hpp"

#include <numbers>

#include <gtest/gtest.h>

namespace pixvem {
namespace {

Run run_text(const std::string& text, std::initializer_list<const char*> assignments = {}) {
  Document document(text, "test.toml");
  for (const char* assignment : assignments) {
    document.assign(assignment);
  }
  return run_problem(read_problem(document));
}

const std::string mixed_problem = R"toml(
domain = { level_set = "x^2 + 2*y^2 - 1", box = [[-1.1, -0.5], [1.1, 0.8]], pixels = 48 }
method = { order = 3 }
equation = { source = "-6*x" }
exact = { value = "x^3 + y" }
material = [{ level_set = "x^2 + y^2 - 0.1" }, {}]
boundary = [{ where = "x > 0.2", flux = "3*x^2*nx + ny" }, { dirichlet = "x^3 + y" }]
)toml";

TEST(RunProblem, ReproducesACubicWithEveryKindOfEdge) {
  for (const char* correction : {"method.correction=sbm", "method.correction=bdt"}) {
    EXPECT_LT(run_text(mixed_problem, {correction}).errors->h1, 1e-9);
  }
}

TEST(RunProblem, RefinesToATolerance) {
  const auto run = run_text(mixed_problem, {"method.order=1", "method.tolerance=1e-2"});
  EXPECT_GT(run.estimate->refinements, 0);
  EXPECT_LT(run.errors->h1, 1e-2);
}

TEST(RunProblem, AFreeDiskUnderPressureShrinksEvenly) {
  const auto run = run_text(R"toml(
domain = { shape = "disk", center = [0, 0], radius = 1, pixels = 24 }
method = { order = 2 }
equation = { type = "elasticity", lambda = 1, mu = 1 }
boundary = [{ traction = ["-nx", "-ny"] }]
exact = { value = ["-x/4", "-y/4"] }
)toml");
  EXPECT_EQ(run.solved.report.floating_parts.size(), 1U);
  EXPECT_LT(run.errors->l2, 1e-8);
  EXPECT_NEAR(run.totals.energy, std::numbers::pi / 2, 1e-8);
}

TEST(RunProblem, PeriodicLayersConductByTheirMeans) {
  const auto run = run_text(R"toml(
domain = { box = [[0, 0], [1, 1]], pixels = 8, periodic = true }
method = { order = 2, block = 8 }
equation = { mean_gradient = [1, 1] }
material = [{ level_set = "x - 0.5", conductivity = 10 }, {}]
)toml",
                            {"domain.surface=pixels"});
  EXPECT_NEAR(run.totals.flux[0], 20.0 / 11, 1e-11);
  EXPECT_NEAR(run.totals.flux[1], 5.5, 1e-11);
}

}  // namespace
}  // namespace pixvem
