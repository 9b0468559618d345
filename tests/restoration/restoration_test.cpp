#include <cmath>
#include <random>

#include <gtest/gtest.h>
#include <rapidcheck/gtest.h>

#include "image/share.hpp"
#include "restoration/restored_source.hpp"
#include "restoration/threshold.hpp"
#include "restoration/tile.hpp"

namespace pixvem::restoration {
namespace {

constexpr double dark = 1000;
constexpr double bright = 3000;

/// A wall's signed distance, in slanting layers 12 pixels thick.
double distance_to_layers(const Shape& at) {
  const double height = 0.48 * static_cast<double>(at[0]) + 0.6 * static_cast<double>(at[1]) +
                        0.64 * static_cast<double>(at[2]);
  return 6 - std::abs(std::fmod(height, 24) - 12);
}

/// From the error function, so that it owes nothing to Blur.
std::shared_ptr<const Image> scanned_layers(const Shape& shape, double blur, double noise) {
  std::mt19937 engine(shape[0]);
  std::normal_distribution<double> normal;
  std::vector<float> values;
  for_each_pixel(shape, [&](std::int64_t /*pixel*/, const Shape& at) {
    const double width = std::sqrt(2 * (blur * blur + 1.0 / 12));
    const double share = std::erfc(-distance_to_layers(at) / width) / 2 + noise * normal(engine);
    values.push_back(static_cast<float>(std::lerp(dark, bright, share)));
  });
  return std::make_shared<const Image>(Image{shape, {}, std::move(values), {}});
}

RC_GTEST_PROP(Blur, KeepsTheMassAndAddsItsVariance, ()) {
  const double sigma = *rc::gen::inRange(0, 30) / 10.0;
  Tile point({21, 1, 21});
  point.values.setZero();
  point.values[point.row(0, 10) + 10] = 1;
  const Tile spread = Blur(sigma)(point);
  double variance = 0;
  for_each_pixel(point.shape, [&](std::int64_t pixel, const Shape& at) {
    variance += spread.values[pixel] * std::pow(at[2] - 10, 2);
  });
  RC_ASSERT(std::abs(spread.values.sum() - 1) < 1e-5);
  RC_ASSERT(std::abs(variance - sigma * sigma) < 1e-4);
}

RC_GTEST_PROP(Threshold, GoesToTheMiddleAndKeepsTheLevels, ()) {
  const double share = *rc::gen::inRange(5, 96) / 100.0;
  const Threshold threshold(share);
  RC_ASSERT(std::abs(threshold.centred(share) - 0.5) < 1e-12);
  RC_ASSERT(threshold.centred(0) == 0);
  RC_ASSERT(std::abs(threshold.centred(1) - 1) < 1e-12);
  RC_ASSERT(threshold.shift(1) * (0.5 - share) >= 0);
}

TEST(Scanner, IsToldFromItsScan) {
  for (const auto& [blur, noise] : {std::pair(0.4, 0.01), {0.8, 0.05}, {1.4, 0.08}}) {
    const Scanner found =
        estimate_scanner(std::array{*scanned_layers({30, 30, 30}, blur, noise)}).value();
    EXPECT_NEAR(found.share_of(dark), 0, 0.01);
    EXPECT_NEAR(found.share_of(bright), 1, 0.01);
    EXPECT_NEAR(found.blur, blur, 0.08);
    EXPECT_NEAR(found.noise, noise, 0.1 * noise);
    EXPECT_TRUE(found.explains_image());
  }
}

TEST(Scanner, NeedsTwoPhases) {
  EXPECT_FALSE(estimate_scanner(std::array{Image{{9, 9, 9}, {}, std::vector<float>(729, 5), {}}}));
}

TEST(RestoredSource, SharpensWallsAcrossItsTilesInAnyOrder) {
  const Shape shape{60, 14, 64};
  const Scanner scanner{dark, bright, 0.8, 0.03, 0.03, 0, 0};
  const auto restore = [&, scan = pages_of(scanned_layers(shape, scanner.blur, scanner.noise))] {
    return restored_source(scan, scanner, (dark + bright) / 2, {});
  };
  const auto whole = restore().read(0, 64);
  double squares = 0;
  for_each_pixel(shape, [&](std::int64_t pixel, const Shape& at) {
    const double share = std::clamp(0.5 + distance_to_layers(at), 0.0, 1.0);
    squares += std::pow(whole->value(pixel) / full_share - share, 2);
  });
  // The scan itself is 0.09 off.
  EXPECT_LT(std::sqrt(squares / static_cast<double>(pixel_count(shape))), 0.04);
  EXPECT_EQ(restore().read(40, 50)->values, cropped(*whole, {{0, 0, 40}, {60, 14, 50}}).values);
}

}  // namespace
}  // namespace pixvem::restoration
