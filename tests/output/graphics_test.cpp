#include <algorithm>
#include <cfloat>
#include <cmath>
#include <numbers>
#include <random>
#include <set>
#include <string>
#include <vector>

#include <gtest/gtest.h>
#include <png.h>

#include "output/formats/picture/font.hpp"
#include "output/formats/picture/picture.hpp"
#include "output/formats/plot.hpp"
#include "output/formats/ticks.hpp"

namespace pixvem {
namespace {

std::string labels(const std::vector<Tick>& ticks) {
  std::string text;
  for (const Tick& tick : ticks) {
    if (!tick.label.empty()) {
      text += tick.label + (tick.exponent.empty() ? "" : "^") + tick.exponent + " ";
    }
  }
  return text;
}

TEST(Ticks, LinearOnesAreRound) {
  EXPECT_EQ(labels(linear_ticks({-0.3, 0.3}, 7)), "−0.3 −0.2 −0.1 0 0.1 0.2 0.3 ");
  EXPECT_EQ(labels(linear_ticks({1.2e-9, 0}, 4)), "0 5e−10 1.0e−9 ");
  EXPECT_EQ(labels(linear_ticks({293.15, 293.15}, 5)), "293.15 ");
  EXPECT_EQ(labels(linear_ticks({-DBL_MAX, DBL_MAX}, 5)), "−1e308 0 1e308 ");
}

TEST(Ticks, LinearOnesAreInRangeAndToldApartAtAnyScale) {
  std::mt19937 random(1);
  std::uniform_real_distribution<double> uniform(-1, 1);
  for (int trial = 0; trial < 1000; ++trial) {
    const double low = uniform(random) * std::pow(10, 200 * uniform(random));
    const AxisRange range{low, low + std::abs(low) * std::pow(10, 6 * uniform(random) - 3)};
    const std::vector<Tick> ticks = linear_ticks(range, 8);
    std::set<std::string> distinct;
    for (const Tick& tick : ticks) {
      ASSERT_NEAR(range.fraction(tick.value), 0.5, 0.5 + 1e-6);
      distinct.insert(tick.label);
    }
    ASSERT_EQ(distinct.size(), ticks.size());
    ASSERT_TRUE(ticks.size() >= 2 && ticks.size() <= 8) << labels(ticks);
  }
}

TEST(Ticks, LogarithmicOnesSuitTheSpan) {
  EXPECT_EQ(labels(log_ticks({1e-12, 1}, 4)), "10^−12 10^−9 10^−6 10^−3 10^0 ");
  EXPECT_EQ(labels(log_ticks({0.015, 0.3}, 8)), "0.02 0.05 0.1 0.2 ");
  EXPECT_EQ(labels(log_ticks({95, 125}, 4)), "100 110 120 ");
}

TEST(Plot, SlopeIgnoresPointsThatCannotBeDrawn) {
  const Plot plot{"", {"h", true}, {"error", true}};
  const PlotSeries cubic{"", {1, 2, 4, 8, 16, 0}, {5, 40, NAN, 2560, -1, 1}};
  EXPECT_NEAR(fitted_slope(plot, cubic).value(), 3, 1e-12);
  EXPECT_FALSE(fitted_slope(plot, {"", {3, 3, 3}, {1, 2, 3}}));
}

TEST(Plot, SvgEscapesTextAndHasFiniteCoordinatesWhateverTheData) {
  const std::vector<std::vector<double>> data{
      {}, {0}, {7, 7}, {NAN, INFINITY, -1}, {1, 2, 40}, {5e-324, 1}, {-DBL_MAX, 1, DBL_MAX}};
  for (const bool logarithmic : {false, true}) {
    for (const std::vector<double>& values : data) {
      const PlotAxis axis{"<b>", logarithmic};
      const std::string svg = to_svg({"<b>", axis, axis, {{"<b>", values, values}}, true});
      for (const char* unwanted : {"<b>", "nan", "inf"}) {
        EXPECT_EQ(svg.find(unwanted), std::string::npos) << svg;
      }
    }
  }
}

/// CIE L* of an sRGB colour.
double lightness(Rgb colour) {
  const auto linear = [](int c) {
    return c <= 10 ? c / 3294.6 : std::pow((c / 255.0 + 0.055) / 1.055, 2.4);
  };
  return 116 * std::cbrt(0.2126 * linear(colour.red) + 0.7152 * linear(colour.green) +
                         0.0722 * linear(colour.blue)) -
         16;
}

TEST(ColourMap, LightnessIsEven) {
  const auto at = [](int step) { return lightness(map_colour(step / 10.0)); };
  const double rise = (at(10) - at(0)) / 10;
  for (int step = 0; step < 10; ++step) {
    EXPECT_NEAR(at(step + 1) - at(step), rise, 0.25 * rise);
  }
}

/// The area, in pixels, that black drawing covers.
double ink(const Canvas& canvas) {
  double area = 0;
  for (int y = 0; y < canvas.height(); ++y) {
    for (int x = 0; x < canvas.width(); ++x) {
      area += 1 - canvas(x, y).red / 255.0;
    }
  }
  return area;
}

TEST(Canvas, StrokeCoversLengthTimesWidth) {
  RasterPath circle;
  for (int degree = 0; degree <= 360; ++degree) {
    const double angle = degree * std::numbers::pi / 180;
    circle.push_back({50 + 40 * std::cos(angle), 50 + 40 * std::sin(angle)});
  }
  Canvas canvas(100, 100);
  canvas.stroke({circle}, 2, Rgb{});
  EXPECT_NEAR(ink(canvas) / (2 * std::numbers::pi * 40 * 2), 1, 0.01);
}

TEST(Canvas, DrawingIsClipped) {
  Canvas canvas(20, 10);
  canvas.stroke({{{-1e12, 4.5}, {1e12, 4.5}, {NAN, 0}, {3, 3}}}, 1, Rgb{});
  canvas.text(-500, 5, "far", 14, Rgb{});
  canvas.fill(18, 8, 50, 50, Rgb{});
  EXPECT_NEAR(ink(canvas), 20 + 4, 0.1);
}

TEST(Canvas, TextIsDrawnWithinItsWidth) {
  const int width = text_width("σ = −1", 20);
  Canvas tight(width, 30);
  Canvas roomy(3 * width, 60);
  tight.text(width, 15, "σ = −1", 20, Rgb{}, Canvas::Align::right);
  roomy.text(width, 30, "σ = −1", 20, Rgb{});
  EXPECT_GT(ink(tight), 100);
  EXPECT_EQ(ink(tight), ink(roomy));
}

TEST(Canvas, PngReadsBack) {
  Canvas canvas(3, 2);
  canvas(2, 0) = {1, 2, 3};
  const std::string bytes = encode_png(canvas);
  png_image image{};
  image.version = PNG_IMAGE_VERSION;
  ASSERT_TRUE(png_image_begin_read_from_memory(&image, bytes.data(), bytes.size()));
  ASSERT_EQ(PNG_IMAGE_SIZE(image), 18U);
  std::vector<Rgb> pixels(6);
  ASSERT_TRUE(png_image_finish_read(&image, nullptr, pixels.data(), 0, nullptr));
  EXPECT_EQ(pixels, (std::vector<Rgb>{white, white, {1, 2, 3}, white, white, white}));
}

/// The number of pixels of one colour, and their centre.
struct Patch {
  int area = 0;
  double x = 0;
  double y = 0;
};

Patch find_patch(const Canvas& canvas, Rgb colour) {
  Patch sum;
  for (int y = 0; y < canvas.height(); ++y) {
    for (int x = 0; x < canvas.width(); ++x) {
      if (canvas(x, y) == colour) {
        sum = {sum.area + 1, sum.x + x, sum.y + y};
      }
    }
  }
  return {sum.area, sum.x / std::max(sum.area, 1), sum.y / std::max(sum.area, 1)};
}

// Its samples are magnified to 200 pixels a side.
const Raster two_by_two{2, 2, {0, 1}, {0, 1}};

TEST(Picture, FieldHasRowZeroAtTheTop) {
  const std::vector<float> values{-4, NAN, NAN, 9};
  const Canvas canvas = field_picture(two_by_two, {"u", values});
  const Patch low = find_patch(canvas, map_colour(0));
  const Patch high = find_patch(canvas, map_colour(1));
  EXPECT_NEAR(low.area, 200 * 200, 100);  // the colour bar has a few more
  EXPECT_NEAR(high.x - low.x, 200, 1);
  EXPECT_NEAR(high.y - low.y, 200, 1);
}

TEST(Picture, RoundingErrorsOfAConstantFieldDoNotShow) {
  const std::vector<float> values{1, 1 + FLT_EPSILON, 1, 1};
  const Canvas canvas = field_picture(two_by_two, {"u", values});
  EXPECT_GE(find_patch(canvas, map_colour(0.5)).area, 400 * 400);
}

TEST(Picture, FieldWithoutValuesHasNoColourBar) {
  const std::vector<float> none(4, NAN);
  const std::vector<float> extreme{-FLT_MAX, FLT_MAX, INFINITY, 0};
  EXPECT_LT(field_picture(two_by_two, {"u", none}).width(),
            field_picture(two_by_two, {"u", extreme}).width());
  EXPECT_THROW(field_picture({3, 2, {}, {}}, {"u", none}), std::invalid_argument);
}

TEST(Picture, ThinStripIsStretched) {
  const std::vector<float> values(500, 2);
  const Canvas canvas = field_picture({500, 1, {0, 500}, {0, 1}}, {"u", values});
  EXPECT_GE(find_patch(canvas, map_colour(0.5)).area, 500 * 50);
}

TEST(Picture, MeshIsTintedOutlinedAndHighlighted) {
  const std::vector<std::int32_t> elements{0, 1, 2, -1};
  const std::vector<Label> materials{2, 2, 2};
  const std::vector<std::uint8_t> highlighted{0, 0, 1};
  const Canvas canvas = mesh_picture(two_by_two, {"", elements, materials, highlighted});
  // Elements 0 and 1 each lose a row to the outline below, and a column goes to that between them.
  EXPECT_EQ(find_patch(canvas, material_tint(1)).area, 399 * 199);
}

TEST(Picture, BoundaryIsMagnifiedWithTheImage) {
  const std::vector<float> values{0, 5, 5, 5};
  const RasterPath across_the_black_sample{{0, 0.5}, {1, 0.5}};
  const Canvas canvas = image_picture(two_by_two, {"", values, {across_the_black_sample}});
  EXPECT_EQ(find_patch(canvas, Rgb{}).area, 200 * 198);
}

}  // namespace
}  // namespace pixvem
