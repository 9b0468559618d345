#include "plane/mesh/mesh.hpp"

#include <algorithm>
#include <cmath>
#include <numbers>

#include <gtest/gtest.h>
#include <rapidcheck/gtest.h>

#include "plane/geometry/exact_surface.hpp"
#include "plane/mesh/trace_boundary.hpp"
#include "support/random_mask.hpp"

namespace pixvem::plane {
namespace {

Mesh random_mesh(RandomMask& mask, unsigned seed) {
  mask.grid.periodic = {seed % 3 == 0, seed % 5 == 0};
  std::vector<Block> blocks = uniform_blocks(mask.grid.shape, mask.block);
  if (seed % 2 == 0) {
    blocks = grade_blocks(blocks, to_point(mask.grid.shape) / 3, 1);
  }
  return make_mesh(mask.grid, mask.labels, blocks);
}

RC_GTEST_PROP(Mesh, ElementsTileTheMask, (unsigned seed)) {
  RandomMask mask = random_mask(seed, 3);
  std::vector<Label> painted(mask.labels.labels.size(), void_label);
  for (const Element& element : random_mesh(mask, seed).elements) {
    for (const Rectangle& rectangle : element.rectangles) {
      for (int j = rectangle.low[1]; j < rectangle.high[1]; ++j) {
        for (int i = rectangle.low[0]; i < rectangle.high[0]; ++i) {
          RC_ASSERT(std::exchange(painted[j * mask.grid.shape[0] + i], element.label) ==
                    void_label);
        }
      }
    }
  }
  RC_ASSERT(painted == mask.labels.labels);
}

/// By the divergence theorem, ∮ ν ds = 0 and ∮ x ν_x ds is the area.
RC_GTEST_PROP(Mesh, SidesEncloseTheirElement, (unsigned seed)) {
  RandomMask mask = random_mask(seed, 3);
  const Mesh mesh = random_mesh(mask, seed);
  for (const Element& element : mesh.elements) {
    Point closure(0, 0);
    double area = 0;
    for (const Side side : element.sides) {
      const std::vector<GridPoint>& corners = mesh.edges[side.edge].corners;
      for (std::size_t i = 0; i + 1 < corners.size(); ++i) {
        const Point along = side.orientation() * (to_point(corners[i + 1]) - to_point(corners[i]));
        closure += along;
        area += (corners[i][0] + mesh.offset(side).x()) * along.y();
      }
    }
    RC_ASSERT(closure.isZero(0));
    RC_ASSERT(area == static_cast<double>(element.area()));
  }
}

TEST(Mesh, PixelsThatTouchAtACornerShareNoVertex) {
  const Mesh mesh = make_mesh({{2, 2}}, {{2, 2, 1}, {1, 0, 0, 1}}, uniform_blocks({2, 2}, 2));
  ASSERT_EQ(mesh.elements.size(), 2U);
  EXPECT_TRUE(std::ranges::none_of(mesh.vertices, &Vertex::shared));
  EXPECT_EQ(std::ranges::count(mesh.vertices, GridPoint{1, 1}, &Vertex::position), 2);
}

TEST(Mesh, SliversJoinTheirNeighbours) {
  const LabelImage full{{17, 16, 1}, std::vector<Label>(17 * 16, 1)};
  const Mesh mesh = make_mesh({{17, 16}}, full, uniform_blocks({17, 16}, 8));
  EXPECT_EQ(mesh.elements.size(), 4U);
}

TEST(Blocks, ShrinkTowardsAPoint) {
  const std::vector<Block> blocks = grade_blocks(uniform_blocks({64, 64}, 32), {32, 32}, 4);
  EXPECT_EQ(blocks.size(), 4U * (3 + 3 + 4));
  EXPECT_EQ(std::ranges::min(blocks, {}, &Block::size).size, 4);
}

double true_area(const Region& region, const Point& low, const Point& high, int pixels,
                 PixelRule rule) {
  const Grid grid{{pixels, pixels}, low, (high - low) / pixels};
  const ExactSurface surface(grid, {region});
  const auto tag = [&](const BoundaryFace& face) {
    return FaceTag{none, !face.on_border || surface.is_outside(face.midpoint)};
  };
  const Mesh mesh = make_mesh(grid, surface.rasterise(rule), uniform_blocks(grid.shape, 8), {tag});
  const std::vector<BoundaryCurve> curves = trace_boundary(mesh, &surface, 4, Correction::sbm);
  double area = 0;
  for (int e = 0; e < std::ssize(mesh.elements); ++e) {
    const Quadrature pixels_alone = gauss_quadrature(mesh.elements[e].rectangles, 1);
    area += with_gaps(pixels_alone, mesh, curves, e, 1).weights.sum();
  }
  return area * grid.pixel_area();
}

TEST(BoundaryCurve, GapsCompleteTheTrueArea) {
  using std::numbers::pi;
  const Region ellipse{[](const Position& x) { return x.x() * x.x() + 4 * x.y() * x.y() - 1; }, {}};
  for (const PixelRule rule : {PixelRule::inner, PixelRule::centre}) {
    EXPECT_NEAR(true_area(disk({0, 0}, 1), {-1, -1}, {1, 1}, 48, rule), pi, 1e-10);
    EXPECT_NEAR(true_area(bean(), {-1, -0.5}, {0.5, 1}, 96, rule), pi / 2, 1e-6);
    // The border cuts this one, and the pixels are oblong.
    EXPECT_NEAR(true_area(ellipse, {0, 0}, {1.1, 0.7}, 48, rule), pi / 8, 1e-10);
  }
}

}  // namespace
}  // namespace pixvem::plane
