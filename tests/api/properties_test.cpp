// Properties with settings that the command line cannot give.

#include <gmock/gmock.h>
#include <gtest/gtest.h>

#include "base/progress.hpp"
#include "pixvem/pixvem.hpp"

namespace pixvem {
namespace {

using testing::Contains;
using testing::HasSubstr;
using testing::Not;
using testing::ThrowsMessage;

/// 8 × 4 pixels, or 8 × 4 × 4: 1 in the left half, and `right` in the other.
PixelArray halves(int dimension, std::uint8_t right) {
  const int pages = dimension == 2 ? 1 : 4;
  std::vector<std::uint8_t> values(32 * pages);
  for (std::size_t i = 0; i < values.size(); ++i) {
    values[i] = i % 8 < 4 ? 1 : right;
  }
  return {{.shape = {8, 4, pages}}, values};
}

TEST(Properties, TakeTheDomainOfAProblemFileAndNotItsConditions) {
  for (const int dimension : {2, 3}) {
    Job job = Job::from_toml(R"(
      equation = { conductivity = 7, source = 1 }
      boundary = [{ where = "xmin", dirichlet = 5 }, { flux = 2 }, { robin = 1 }])");
    const Result result = job.image(halves(dimension, 0)).option("axis", "y").tortuosity();
    EXPECT_NEAR(result.number("axes.y.effective_diffusivity"), 0.5, 1e-9);
    EXPECT_THAT(result.warnings(), Contains(HasSubstr("boundary has no effect")));
  }
}

TEST(Properties, TortuosityRefusesTheSeveralMaterialsOfAProblemFile) {
  for (const int dimension : {2, 3}) {
    Job job = Job::from_toml("material = [{ select = 1 }, { select = 2 }]");
    EXPECT_THAT([&] { job.image(halves(dimension, 2)).tortuosity(); },
                ThrowsMessage<Error>(HasSubstr("several materials")));
  }
}

TEST(Properties, EachAxisIsPeriodicOrNotByItself) {
  for (const int dimension : {2, 3}) {
    for (const std::string periodic : {"x", "y"}) {
      Job job;
      job.image(halves(dimension, 2)).set("domain.periodic", periodic).option("surface", "pixels");
      const Result conduction =
          Job(job).option("material", "1=1").option("material", "2=3").conductivity();
      EXPECT_NEAR(conduction.number("axes.x.effective_conductivity"), 1.5, 1e-9);
      EXPECT_NEAR(conduction.number("axes.y.effective_conductivity"), 2, 1e-9);
      EXPECT_FALSE(conduction.contains("axes." + periodic + ".flux_balance"));

      job.option("material", "1:2=2,0");
      const Result elasticity = job.stiffness();
      EXPECT_NEAR(elasticity.number("tensor.0.0"), 2, 1e-8);
      EXPECT_NEAR(elasticity.number("tensor.1.1"), 2, 1e-8);
      EXPECT_THAT([&] { job.compress(); }, ThrowsMessage<Error>(HasSubstr("no periodic sides")));
    }
  }
}

TEST(Properties, APeriodicSideTurnsAMirrorIntoASecondWall) {
  for (const int dimension : {2, 3}) {
    Job job;
    job.image(halves(dimension, 0)).option("axis", "y").option("surface", "pixels");
    EXPECT_NEAR(job.permeability().number("axes.y.permeability"), 0.5 * 8 * 8 / 12, 1e-6);
    job.set("domain.periodic", "x");
    EXPECT_NEAR(job.permeability().number("axes.y.permeability"), 0.5 * 4 * 4 / 12, 1e-6);
  }
}

TEST(Properties, ABlockedSampleIsSolvedOnlyForItsFields) {
  std::vector<std::string> tasks;
  set_progress_listener(
      [&](std::string_view task, double /*fraction*/) { tasks.emplace_back(task); });
  const Result result = Job().image(halves(2, 0)).option("axis", "x").tortuosity();
  EXPECT_EQ(result.number("axes.x.effective_diffusivity"), 0);
  EXPECT_NEAR(result.number("porosity"), 0.5, 1e-9);
  EXPECT_THAT(tasks, Not(Contains("Factorising")));
  EXPECT_NEAR(result.fields().on_grid("u")[1], 1, 1e-6);
  EXPECT_THAT(tasks, Contains("Factorising"));
  set_progress_listener({});
}

}  // namespace
}  // namespace pixvem
