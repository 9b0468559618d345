// Small problems through every layer. The accuracy of each feature is tested in tests/cli.

#include <numbers>

#include <gtest/gtest.h>

#include "pixvem/pixvem.hpp"

namespace pixvem {
namespace {

const std::string mixed_problem = R"toml(
domain = { level_set = "x^2 + 2*y^2 - 1", box = [[-1.1, -0.5], [1.1, 0.8]], pixels = 48 }
method = { order = 3 }
equation = { source = "-6*x" }
exact = { value = "x^3 + y" }
material = [{ level_set = "x^2 + y^2 - 0.1" }, {}]
boundary = [{ where = "x > 0.2", flux = "3*x^2*nx + ny" }, { dirichlet = "x^3 + y" }]
)toml";

TEST(Problems, ReproducesACubicWithEveryKindOfEdge) {
  for (const char* correction : {"sbm", "bdt"}) {
    const Result result =
        Job::from_toml(mixed_problem).set("method.correction", correction).solve();
    EXPECT_LT(result.number("error.h1"), 1e-9);
  }
}

TEST(Problems, RefinesToATolerance) {
  const Result result =
      Job::from_toml(mixed_problem).option("order", "1").option("tolerance", "1e-2").solve();
  EXPECT_GT(result.number("refinements"), 0);
  EXPECT_LT(result.number("error.h1"), 1e-2);
}

TEST(Problems, AFreeDiskUnderPressureShrinksEvenly) {
  const Job job = Job::from_toml(R"toml(
domain = { shape = "disk", center = [0, 0], radius = 1, pixels = 24 }
method = { order = 2 }
equation = { type = "elasticity", lambda = 1, mu = 1 }
boundary = [{ traction = ["-nx", "-ny"] }]
exact = { value = ["-x/4", "-y/4"] }
)toml");
  const Result result = job.solve();
  EXPECT_EQ(result.number("floating_parts"), 1);
  EXPECT_LT(result.number("error.l2"), 1e-8);
  EXPECT_NEAR(result.number("energy"), std::numbers::pi / 4, 5e-9);
}

TEST(Problems, PeriodicLayersConductByTheirMeans) {
  const Job job = Job::from_toml(R"toml(
domain = { box = [[0, 0], [1, 1]], pixels = 8, periodic = true, surface = "pixels" }
method = { order = 2, block = 8 }
equation = { mean_gradient = [1, 1] }
material = [{ level_set = "x - 0.5", conductivity = 10 }, {}]
)toml");
  const Result result = job.solve();
  EXPECT_NEAR(result.number("mean_flux.0"), 20.0 / 11, 1e-11);
  EXPECT_NEAR(result.number("mean_flux.1"), 5.5, 1e-11);
}

}  // namespace
}  // namespace pixvem
