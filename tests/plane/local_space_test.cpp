#include "plane/vem/local_space.hpp"

#include <gtest/gtest.h>

#include "plane/vem/edge_nodes.hpp"
#include "support/random_mask.hpp"

namespace pixvem::plane {
namespace {

Space pixel_space(const RandomMask& mask, int order) {
  Method method;
  method.order = order;
  return {std::make_shared<const Mesh>(
              make_mesh(mask.grid, mask.labels, uniform_blocks(mask.grid.shape, mask.block))),
          nullptr, method, [](const MacroEdge&) {
            return EdgeRole{true, false};
          }};
}

TEST(LocalSpace, ProjectorsKeepPolynomials) {
  for (unsigned seed = 0; seed < 10; ++seed) {
    const int order = 1 + static_cast<int>(seed);
    RandomMask mask = random_mask(seed, 1);
    mask.block = std::max(mask.block, order);
    const Space space = pixel_space(mask, order);
    for (int element = 0; element < std::ssize(space.mesh->elements); ++element) {
      const LocalSpace local(space, element);
      const OrthonormalBasis& basis = space.shapes.basis(element);
      const Matrix identity = Matrix::Identity(basis.size(), basis.size());
      const auto distance = [&](const Matrix& projector, const Matrix& expected) {
        return (product(projector, local.interpolation) - expected).norm() / expected.norm();
      };
      EXPECT_LT(distance(local.elliptic_projector, identity), 1e-9) << seed;
      EXPECT_LT(distance(local.l2_projector, identity), 1e-9) << seed;
      EXPECT_LT(distance(local.gradient[0], basis.derivative(0)), 1e-9) << seed;
      EXPECT_LT(distance(local.gradient[1], basis.derivative(1)), 1e-9) << seed;
    }
  }
}

TEST(LocalSpace, ManyHolesAddNoUnknowns) {
  constexpr int side = 41;
  RandomMask sieve{{{side, side}}, {{side, side, 1}, std::vector<Label>(side * side, 1)}, side};
  for (int j = 1; j < side; j += 2) {
    for (int i = 1; i < side; i += 2) {
      sieve.labels.labels[j * side + i] = void_label;
    }
  }
  const Space space = pixel_space(sieve, 3);
  ASSERT_EQ(space.mesh->elements.size(), 1U);
  EXPECT_GT(space.skeleton.full_size(), 400 * 4 * 3);
  EXPECT_EQ(LocalSpace(space, 0).size(), 25);
}

TEST(Shapes, FullBlocksShareOne) {
  const Space space = pixel_space({{{80, 80}}, {{80, 80, 1}, std::vector<Label>(6400, 1)}, 8}, 2);
  EXPECT_EQ(space.shapes.count(), 36 + 1);  // the ring on the border, and all the rest
}

}  // namespace
}  // namespace pixvem::plane
