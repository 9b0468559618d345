#include <atomic>
#include <cmath>
#include <numbers>
#include <thread>

#include <gmock/gmock.h>
#include <gtest/gtest.h>

#include "pixvem/pixvem.hpp"

namespace pixvem {
namespace {

using testing::DoubleNear;
using testing::ElementsAre;
using testing::HasSubstr;
using testing::IsNan;
using testing::ThrowsMessage;

Job torsion_of_disk() {
  return Job::from_toml(R"(
    domain = { shape = "disk", center = [0, 0], radius = 1, pixels = 24 }
    method.order = 2
    equation.source = 1
    boundary = [{ dirichlet = 0 }])");
}

/// 8 × 4 pixels: 1 in the left half, and 2 in the right.
PixelArray two_layers() {
  std::vector<std::uint16_t> values(32);
  for (std::size_t i = 0; i < values.size(); ++i) {
    values[i] = i % 8 < 4 ? 1 : 2;
  }
  return {{.shape = {8, 4, 1}}, values};
}

TEST(Api, SolvesTheDiskAndEvaluatesItAfterTheResultIsGone) {
  EXPECT_NEAR(torsion_of_disk().solve().number("integral"), std::numbers::pi / 8, 1e-7);
  const FieldSet fields = torsion_of_disk().solve().fields();
  EXPECT_THAT(fields.names(), ElementsAre("u", "flux"));
  EXPECT_THAT(fields.at("u", std::array{0.0, 0.0, 0.6, 0.8, 0.8, 0.8}),
              ElementsAre(DoubleNear(0.25, 1e-9), DoubleNear(0, 1e-9), IsNan()));
  EXPECT_THAT(fields.at("flux", std::array{0.2, -0.4}),
              ElementsAre(DoubleNear(0.1, 1e-9), DoubleNear(-0.2, 1e-9), 0));
}

TEST(Api, MeasuresLayersInSeriesAndInParallel) {
  const Result result =
      Job().image(two_layers()).option("material", "1=1").option("material", "2=3").conductivity();
  EXPECT_NEAR(result.number("axes.x.effective_conductivity"), 1.5, 1e-9);
  EXPECT_NEAR(result.number("axes.y.effective_conductivity"), 2, 1e-9);
  EXPECT_THAT(result.numbers("shape"), ElementsAre(8, 4));
  EXPECT_EQ(result.text("settings.material.1.select"), "2");
  EXPECT_FALSE(result.contains("axes.z"));
  EXPECT_THAT(result.cases(), ElementsAre("x", "y"));
  EXPECT_NEAR(result.fields("y").on_grid("u")[8], 1 - 1.5 / 4, 1e-6);
  EXPECT_THAT([&] { result.fields(); }, ThrowsMessage<Error>(HasSubstr("x, y")));
  EXPECT_THAT([&] { result.number("axes"); }, ThrowsMessage<Error>(HasSubstr("no number")));
}

TEST(Api, CopiesOfAJobAreIndependent) {
  const Job unit = torsion_of_disk();
  Job doubled = unit;
  doubled.set_function("equation.source", [](const PointSet& /*points*/, std::span<double> values) {
    std::ranges::fill(values, 2);
  });
  const double integral = doubled.solve().number("integral");
  EXPECT_NEAR(integral, 2 * unit.solve().number("integral"), 1e-9);
  EXPECT_NEAR(integral, std::numbers::pi / 4, 2e-7);
}

TEST(Api, FunctionsOfOneNameDoNotMakeATensorSymmetric) {
  const auto constant = [](double value) {
    return [=](const PointSet& /*points*/, std::span<double> values) {
      std::ranges::fill(values, value);
    };
  };
  Job job = torsion_of_disk().set("equation.conductivity", "[[1, 0], [0, 1]]");
  job.set_function("equation.conductivity.0.1", constant(0.1));
  job.set_function("equation.conductivity.1.0", constant(0.2));
  EXPECT_THAT([&] { job.solve(); }, ThrowsMessage<Error>(HasSubstr("symmetric")));
}

TEST(Api, TheInterruptCheckStopsTheWorkWithItsOwnException) {
  struct Stop : std::exception {};
  std::atomic<bool> has_waited = false;
  Job job = torsion_of_disk();
  job.option("threads", "1").on_interrupt_check([] { throw Stop(); });
  job.set_function("equation.source",
                   [&](const PointSet& /*points*/, std::span<double> /*values*/) {
                     if (!has_waited.exchange(true)) {
                       std::this_thread::sleep_for(std::chrono::milliseconds(100));
                     }
                   });
  EXPECT_THROW(job.solve(), Stop);
}

TEST(Api, BadInputNamesItsCause) {
  const auto names = [](const char* cause) { return ThrowsMessage<Error>(HasSubstr(cause)); };
  EXPECT_THAT([] { Job::from_toml("a = ", "part.toml"); }, names("part.toml:1"));
  EXPECT_THAT([] { Job().option("colour", "red"); }, names("--colour"));
  EXPECT_THAT([] { Job().option("threads", "0"); }, names("--threads"));
  EXPECT_THAT(
      [] {
        Job().image({{.shape = {2, 2, 1}}, std::vector<float>(3)});
      },
      names("2 x 2 x 1 pixels cannot have 3 values"));
  EXPECT_THAT([] { torsion_of_disk().tortuosity(); }, names("needs an image"));
  EXPECT_THAT([] { torsion_of_disk().option("axis", "x").solve(); }, names("does not take --axis"));
}

}  // namespace
}  // namespace pixvem
