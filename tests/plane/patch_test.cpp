#include <cmath>
#include <random>

#include <gtest/gtest.h>
#include <rapidcheck/gtest.h>

#include "plane/mesh/skeleton.hpp"
#include "plane/vem/solve_vem.hpp"
#include "support/random_mask.hpp"

namespace pixvem::plane {
namespace {

/// Component i is (a_i · x + 0.3)^k, for random directions a_i, with the data that make it the
/// solution for a constant law.
class PowerSolution {
 public:
  PowerSolution(std::shared_ptr<const Law> law, int degree, unsigned seed)
      : law_(std::move(law)), degree_(degree), directions_(2, law_->components()) {
    std::mt19937 random(seed);
    for (double& entry : directions_.reshaped()) {
      entry = static_cast<double>(random() % 1000) / 2000 - 0.25;
    }
  }

  /// Of the derivative along each of `axes` in turn.
  Matrix value(const Points& x, std::initializer_list<int> axes = {}) const {
    const int remaining = degree_ - static_cast<int>(axes.size());
    Matrix values = (product(x, directions_).array() + 0.3).pow(std::max(remaining, 0));
    int factor = degree_;
    for (const int axis : axes) {
      values = values * (factor-- * directions_.row(axis)).asDiagonal();
    }
    return values;
  }

  /// σ, or its derivative along `axis`.
  Matrix flux(const Points& x, int axis = none) const {
    Matrix gradient(x.rows(), 2 * law_->components());
    for (int column = 0; column < gradient.cols(); ++column) {
      const int a = column % 2;
      gradient.col(column) = (axis == none ? value(x, {a}) : value(x, {a, axis})).col(column / 2);
    }
    return law_->moduli(x).flux(gradient);
  }

  /// Boundary entry 0 is of Dirichlet type and entry 1 of Robin type.
  Equation equation(int materials, double reaction) const {
    Material material{law_, reaction, {}};
    Equation equation{{}, std::vector<BoundaryEntry>(2)};
    for (int i = 0; i < law_->components(); ++i) {
      const auto source = [=, this](const Points& x, const Points&) -> Vector {
        return reaction * value(x).col(i) - flux(x, 0).col(2 * i) - flux(x, 1).col(2 * i + 1);
      };
      const auto dirichlet = [=, this](const Points& x, const Points&) -> Vector {
        return value(x).col(i);
      };
      const auto robin = [=, this](const Points& x, const Points& n) -> Vector {
        return flux(x).middleCols(2 * i, 2).cwiseProduct(n).rowwise().sum() + 2 * value(x).col(i);
      };
      material.source.emplace_back(source, "source");
      equation.boundaries[0].conditions.push_back({true, {dirichlet, "dirichlet"}, 0});
      equation.boundaries[1].conditions.push_back({false, {robin, "flux"}, 2});
    }
    equation.materials.assign(materials, material);
    return equation;
  }

 private:
  std::shared_ptr<const Law> law_;
  int degree_;
  Matrix directions_;
};

double largest_difference(const Solution& solution,
                          const std::function<Matrix(int element, const Points&)>& other) {
  double largest = 0;
  for (int element = 0; element < std::ssize(solution.mesh().elements); ++element) {
    const Points points = solution.quadrature(element, 2).points;
    const Matrix difference = solution.evaluate(element, points).value - other(element, points);
    largest =
        std::max(largest, difference.allFinite() ? difference.lpNorm<Eigen::Infinity>() : HUGE_VAL);
  }
  return largest;
}

/// Half the faces, in stripes, get boundary entry 1.
std::shared_ptr<const Mesh> striped_mesh(const RandomMask& mask, bool mixed) {
  const auto tag = [=](const BoundaryFace& face) {
    return FaceTag{mixed && std::lround(face.midpoint.sum() / 5) % 2 == 0};
  };
  return std::make_shared<const Mesh>(
      make_mesh(mask.grid, mask.labels, uniform_blocks(mask.grid.shape, mask.block), {tag}));
}

std::shared_ptr<const Law> some_law(unsigned seed) {
  switch (seed % 3) {
    case 0:
      return isotropic_diffusion(2);
    case 1:
      return anisotropic_diffusion({3, -0.5, -0.5, 1});
    default:
      return lame_elasticity(2, 1, Plane::strain);
  }
}

RC_GTEST_PROP(PatchTest, HoldsOnAnyMask, (unsigned seed)) {
  std::mt19937 random(seed);
  const int materials = 1 + static_cast<int>(random() % 2);
  const RandomMask mask = random_mask(random(), materials);
  Method method;
  method.order = 1 + static_cast<int>(random() % std::min(6, 1 + mask.block));
  const PowerSolution exact(some_law(random()), method.order, random());

  const auto mesh = striped_mesh(mask, random() % 2 == 0);
  const Solved solved = solve_vem(mesh, nullptr, exact.equation(materials, random() % 2), method);
  RC_ASSERT(largest_difference(*solved.solution, [&](int, const Points& points) {
              return exact.value(mask.grid.physical_points(points));
            }) < 1e-9);
}

TEST(LazyUnknowns, EliminationChangesNothing) {
  int eliminated = 0;
  for (unsigned seed = 0; seed < 12; ++seed) {
    const RandomMask mask = random_mask(seed, 1 + seed % 2);
    Method method;
    method.order = 1 + static_cast<int>(seed % 3);
    const PowerSolution data(some_law(seed / 3), 7, seed);
    const Equation equation = data.equation(2, 0);
    const Solved lean = solve_vem(striped_mesh(mask, true), nullptr, equation, method);
    method.eliminate_lazy = false;
    const Solved full = solve_vem(striped_mesh(mask, true), nullptr, equation, method);

    eliminated += lean.report.unknowns_active < lean.report.unknowns_full;
    EXPECT_LT(largest_difference(*lean.solution,
                                 [&](int element, const Points& points) {
                                   return full.solution->evaluate(element, points).value;
                                 }),
              1e-10);
  }
  EXPECT_GT(eliminated, 3);
}

/// Two elements with a staircase between them, which blocks alone would never give.
TEST(LazyUnknowns, AreEliminatedOnInteriorEdges) {
  constexpr int n = 24;
  const LabelImage labels{{n, n, 1}, std::vector<Label>(n * n, 1)};
  Mesh mesh{{{n, n}, {0, 0}, {1.0 / n, 1.0 / n}}, {}, {}, {}};
  mesh.elements.assign(2, {1, 0, n, {{0, 0}, {n, n}}, {}, {}});
  for (int y = 0; y < n; ++y) {
    const int x = 6 + y / 2;
    mesh.elements[0].rectangles.push_back({{0, y}, {x, y + 1}});
    mesh.elements[1].rectangles.push_back({{x, y}, {n, y + 1}});
  }
  add_skeleton(mesh, labels, {[](const BoundaryFace&) { return FaceTag{0}; }});
  const auto shared = std::make_shared<const Mesh>(mesh);

  Method method;
  method.order = 3;
  const PowerSolution data(isotropic_diffusion(1), 7, 1);
  const Solved lean = solve_vem(shared, nullptr, data.equation(1, 0), method);
  method.eliminate_lazy = false;
  const Solved full = solve_vem(shared, nullptr, data.equation(1, 0), method);
  EXPECT_LE(lean.report.unknowns, 24);
  EXPECT_GT(full.report.unknowns, 2 * 24);
  EXPECT_LT(largest_difference(*lean.solution,
                               [&](int element, const Points& points) {
                                 return full.solution->evaluate(element, points).value;
                               }),
            1e-12);
}

}  // namespace
}  // namespace pixvem::plane
