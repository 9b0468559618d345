#include <gtest/gtest.h>

#include "base/parallel.hpp"
#include "plane/phantom.hpp"

namespace pixvem::plane::phantom {
namespace {

constexpr LabelPair solid{1, void_label};
constexpr std::int64_t size = 148;
const Star oval = ellipse({74.3, 73.8}, 64, 41, 0.4);
const Star petals = flower({73.6, 74.1}, 64, 0.2);
const Star disk = ellipse({24.3, 23.6}, 18, 18);

RecoveredSurface recover_picture(const Picture& picture, std::array<bool, 2> periodic = {}) {
  return recover(stored<double>(picture, 0, 1), 0.5, 9, periodic);
}

/// One material for each of the values 1, 2 and 3 that an image holds.
std::vector<Selection> materials_of(const Picture& picture) {
  std::vector<Selection> materials;
  for (const double value : {1, 2, 3}) {
    if (std::ranges::count(picture.values, value) > 0) {
      materials.push_back({{{value, value}}});
    }
  }
  return materials;
}

/// Calls visit(middle of a face, unit vector from inside to outside, labels) for all faces.
template <class Visit>
void for_each_face(const LabelImage& labels, std::array<bool, 2> periodic, Visit visit) {
  const auto [width, height, pages] = labels.shape;
  for (std::int64_t j = 0; j < height; ++j) {
    for (std::int64_t i = 0; i < width; ++i) {
      if (const Label next = labels((i + 1) % width, j);
          next != labels(i, j) && (periodic[0] || i + 1 < width)) {
        visit(Point(i + 1, j + 0.5), Point(1, 0), LabelPair{labels(i, j), next});
      }
      if (const Label next = labels(i, (j + 1) % height);
          next != labels(i, j) && (periodic[1] || j + 1 < height)) {
        visit(Point(i + 0.5, j + 1), Point(0, 1), LabelPair{labels(i, j), next});
      }
    }
  }
}

/// What a solver relies on: every face has its surface nearby, between its two pixel centres.
void expect_sound(const Image& image, std::span<const Selection> materials,
                  std::array<bool, 2> periodic, double slack) {
  const LabelImage labels = label_pixels(image, materials);
  const RecoveredSurface recovered = recover_materials(image, materials, periodic);
  const Surface& surface = *recovered.surface;
  std::int64_t faces = 0;
  for_each_face(labels, periodic, [&](const Point& middle, const Point& out, LabelPair sides) {
    ++faces;
    EXPECT_LT(surface.level(middle - out / 2, sides).value, slack) << middle.transpose();
    EXPECT_GT(surface.level(middle + out / 2, sides).value, -slack) << middle.transpose();
    EXPECT_TRUE(surface.closest(middle, sides, 1.5)) << middle.transpose();
    EXPECT_EQ(surface.level(middle, sides).value,
              -surface.level(middle, {sides.outside, sides.inside}).value);
  });
  EXPECT_EQ(recovered.faces, faces);
}

TEST(Recovery, MeetsItsAccuracyOnEachKindOfImage) {
  std::mt19937 random(7);
  for (const Star& star : {oval, petals}) {
    const auto expect = [&](const RecoveredSurface& recovered, const char* model, double rms,
                            double bias) {
      const Distances error = errors(*recovered.surface, star);
      EXPECT_EQ(name_of(recovered.model, surface_model_names), model);
      EXPECT_LT(error.rms, rms) << model;
      EXPECT_LT(std::abs(error.mean), bias) << model;
      EXPECT_EQ(recovered.fallback_faces, 0) << model;
    };
    const Picture fractions = area_fractions(size, star);
    expect(recover(stored<std::uint8_t>(sampled(size, star), 0, 1), 1, 1), "binary", 0.1, 0.03);
    expect(recover_picture(fractions), "grey", 0.001, 1e-4);
    expect(recover(stored<std::uint8_t>(fractions, 210, 30), 0, 123), "grey", 0.005, 5e-4);
    expect(recover(stored<std::int16_t>(fractions, -1000, 400), -310, 3000), "grey", 0.001, 1e-4);
    expect(recover_picture(noisy(blurred(fractions, 1.2), 0.05, random)), "blurred", 0.06, 0.02);
  }
}

TEST(Recovery, TakesSupersampledFractionsForSharp) {
  const RecoveredSurface recovered = recover_picture(sampled(48, disk, 8));
  EXPECT_EQ(recovered.model, SurfaceModel::grey);
  EXPECT_LT(errors(*recovered.surface, disk).rms, 0.005);
}

TEST(Recovery, UndoesTheShrinkageOfBlur) {
  // The contour of the blurred disk lies 2^2 / (2 * 18) = 0.11 pixels inside it.
  EXPECT_LT(errors(*recover_picture(blurred(area_fractions(48, disk), 2)).surface, disk).max, 0.01);
}

TEST(Recovery, FollowsTheContourAtAnyOtherLevel) {
  Picture step{48, 48};
  Picture cone{48, 48};
  for (std::int64_t p = 0; p < 48 * 48; ++p) {
    const std::int64_t row = p / 48;
    cone.values[p] = (Point(p % 48 + 0.5, row + 0.5) - disk.centre).norm();
    step.values[p] = std::tanh((16 - cone.values[p]) / 3);
  }
  const auto error = [](const RecoveredSurface& r) { return errors(*r.surface, disk).max; };
  EXPECT_LT(error(recover(stored<float>(step, 0, 1), std::tanh(-2.0 / 3), 1)), 0.01);
  EXPECT_LT(error(recover(stored<float>(cone, 0, 1), 0, 18)), 0.001);
}

TEST(Recovery, NeverInterpolatesBetweenLabels) {
  Picture picture = sampled(48, disk);
  const double from_mask = errors(*recover_picture(picture).surface, disk).rms;
  const Picture core = sampled(48, ellipse(disk.centre, 17, 17));
  std::ranges::transform(picture.values, core.values, picture.values.begin(), std::plus{});
  const RecoveredSurface recovered = recover(stored<std::uint8_t>(picture, 0, 1), 1, 2);
  EXPECT_EQ(recovered.model, SurfaceModel::binary);
  EXPECT_EQ(errors(*recovered.surface, disk).rms, from_mask);
}

TEST(Recovery, KeepsTheWidthOfAThinWall) {
  const Star bore = ellipse(disk.centre, 15, 15);
  const auto wall = [&](const Point& x) { return disk.contains(x) && !bore.contains(x); };
  for (const auto& [samples, tolerance] : {std::pair{1, 0.1}, {8, 0.005}}) {
    const auto surface = recover_picture(sampled(48, 48, wall, samples)).surface;
    EXPECT_NEAR(errors(*surface, disk).mean + errors(*surface, bore).mean, 0, tolerance);
  }
}

TEST(Recovery, LeavesLayersAndRectanglesOnTheGridLines) {
  const auto inside = [](const Point& x) {
    return x.y() < 3 || std::abs(x.y() - 5.5) < 0.5 ||
           (std::abs(x.x() - 10) < 6 && std::abs(x.y() - 12) < 3);
  };
  const Image image = stored<std::uint8_t>(sampled(20, 20, inside), 0, 1);
  const std::vector<Selection> materials{{{{1, 1}}}};
  for (const bool periodic : {false, true}) {
    const auto surface = recover(image, 1, 1, {periodic, periodic}).surface;
    for_each_face(label_pixels(image, materials), {periodic, periodic},
                  [&](const Point& middle, const Point& out, LabelPair sides) {
                    const Point x = middle + 0.49 * Point(out.y(), out.x());
                    EXPECT_NEAR(surface->level(x, sides).value, 0, 1e-12);
                    EXPECT_NEAR(surface->level(x, sides).gradient.dot(out), 1, 1e-12);
                  });
  }
}

TEST(Recovery, FindsAGreyLayerBetweenTheGridLines) {
  for (const double height : {6.125, 6.5, 6.75}) {
    const auto below = [&](const Point& x) { return x.y() < height; };
    const auto surface = recover_picture(sampled(10, 14, below, 8)).surface;
    EXPECT_NEAR(surface->level({3.3, height}, solid).value, 0, 1e-6);
  }
}

TEST(Recovery, GoesStraightThroughTheBorder) {
  const Point normal = Point(-0.37, 1).normalized();
  const auto distance = [&](const Point& x) { return normal.dot(x) - 9.2; };
  const auto surface =
      recover_picture(sampled(
                          30, 30, [&](const Point& x) { return distance(x) < 0; }, 16))
          .surface;
  for (const double x : {-2, 0, 30, 32}) {
    const auto hit = surface->intersect({x, 10 + 0.37 * x}, {0, 1}, solid, 1.5);
    ASSERT_TRUE(hit);
    EXPECT_NEAR(distance(hit->position), 0, 0.005);
  }
}

TEST(Recovery, IsPeriodic) {
  Picture centred = area_fractions(48, disk);
  Picture shifted{48, 48};
  for (std::int64_t p = 0; p < 48 * 48; ++p) {
    shifted((p + 20) % 48, (p / 48 + 29) % 48) = centred.values[p];
  }
  const auto surface = recover_picture(shifted, {true, true}).surface;
  for (const Point& shift : {Point(20, 29), Point(-28, 29), Point(20, -19)}) {
    EXPECT_LT(errors(*surface, {disk.centre + shift, disk.radius}).max, 0.001);
  }
}

TEST(Recovery, JoinsThreeInterfacesAtAPoint) {
  const Point junction(20.2, 19.9);
  const auto ray = [](double angle) { return Point(std::cos(angle), std::sin(angle)); };
  Picture sectors{40, 40};
  for (std::int64_t p = 0; p < 40 * 40; ++p) {
    const std::int64_t row = p / 40;
    const Point r = Point(p % 40 + 0.5, row + 0.5) - junction;
    const double angle = std::atan2(r.y(), r.x());
    sectors.values[p] = angle < -1.9 || angle > 2.5 ? 0 : angle < 0.3 ? 1 : 2;
  }
  const Image image = stored<std::uint8_t>(sectors, 0, 1);
  const std::vector<Selection> materials = materials_of(sectors);
  const auto surface = recover_materials(image, materials).surface;
  for (const auto& [angle, sides] : {std::pair{-1.9, solid}, {0.3, {1, 2}}, {2.5, {2, 0}}}) {
    EXPECT_NEAR(surface->level(junction + 10 * ray(angle), sides).value, 0, 0.15);
  }
  Point meeting = junction;
  for (int iteration = 0; iteration < 30; ++iteration) {
    meeting = surface->closest(meeting, iteration % 2 == 0 ? solid : LabelPair{1, 2}, 2)->position;
  }
  EXPECT_NEAR(surface->level(meeting, {2, 0}).value, 0, 1e-3);
}

TEST(Recovery, IsSoundOnRandomLabels) {
  std::mt19937 random(11);
  for (int trial = 0; trial < 150 && !HasFailure(); ++trial) {
    SCOPED_TRACE(trial);
    const auto side = [&] { return std::int64_t(1 + random() % (trial < 50 ? 3 : 14)); };
    Picture picture{side(), side()};
    const auto labels = 2 + random() % 3;
    for (std::size_t p = 0; p < picture.values.size(); ++p) {
      picture.values[p] = p == 0              ? 1
                          : random() % 3 == 0 ? picture.values[p - 1]
                                              : random() % labels;
    }
    expect_sound(stored<std::uint8_t>(picture, 0, 1), materials_of(picture),
                 {trial % 2 == 1, trial % 4 > 1}, 0);
  }
}

TEST(Recovery, IsSoundOnRandomGreyImages) {
  std::mt19937 random(13);
  for (int trial = 0; trial < 12 && !HasFailure(); ++trial) {
    SCOPED_TRACE(trial);
    const Picture field = blurred(noisy({28, 24}, 1, random), 0.5 + trial % 3);
    Image image = stored<float>(noisy(field, 0.02, random), 0, 1);
    std::get<std::vector<float>>(image.values)[100] = std::numeric_limits<float>::quiet_NaN();
    const std::vector<Selection> materials{{{{-9, -0.001}}}, {{{0.02 * (trial % 2), 9}}}};
    expect_sound(image, materials, {trial % 2 == 1, trial % 4 > 1}, 0.9);
  }
}

TEST(Recovery, DoesNotDependOnTheThreadCount) {
  std::mt19937 random(17);
  const Image image = stored<float>(blurred(noisy({40, 40}, 1, random), 1), 0, 1);
  const int threads = thread_count();
  set_thread_count(1);
  const auto serial = recover(image, 0, 9).surface;
  set_thread_count(3);
  const auto parallel = recover(image, 0, 9).surface;
  set_thread_count(threads);
  const std::vector<Selection> materials{{{{0, 9}}}};
  for_each_face(label_pixels(image, materials), {},
                [&](const Point& x, const Point&, LabelPair sides) {
                  EXPECT_EQ(serial->level(x, sides).value, parallel->level(x, sides).value);
                });
}

}  // namespace
}  // namespace pixvem::plane::phantom
