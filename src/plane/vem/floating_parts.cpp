#include "plane/vem/floating_parts.hpp"

#include <algorithm>

#include "plane/mesh/parts.hpp"
#include "plane/vem/element_system.hpp"

namespace pixvem::plane {
namespace {

FloatingPart describe(const Space& space, int components, const MeshPart& part,
                      const RigidMotions& rigid, const Matrix& combinations) {
  const Mesh& mesh = *space.mesh;
  FloatingPart floating{part.elements, {}, {}};
  Matrix gram = Matrix::Zero(combinations.cols(), combinations.cols());
  for (std::size_t e = 0; e < part.elements.size(); ++e) {
    const Element& cell = mesh.elements[part.elements[e]];
    const OrthonormalBasis& basis = space.shapes.basis(part.elements[e]);
    const auto moments = [&](const Quadrature& rule) {
      const Matrix values = basis.values(cell.relative(rule.points));
      Matrix stacked(components * basis.size(), combinations.cols());
      for (int i = 0; i < components; ++i) {
        stacked.middleRows(i * basis.size(), basis.size()) =
            inner(values, rule.weights, product(rigid(e, rule.points, i), combinations));
      }
      return stacked;
    };
    const int n = basis.degree() / 2 + 2;
    const Quadrature rule = gauss_quadrature(cell.rectangles, n);
    floating.modes.push_back(moments(rule));
    floating.true_moments.push_back(
        moments(with_gaps(rule, mesh, space.curves, part.elements[e], n)));
    floating.pixels += cell.area();
    gram += inner(floating.modes.back(), floating.modes.back());
  }

  const Spectrum axes = symmetric_spectrum(gram / floating.pixels);
  const Matrix normalise = axes.vectors * axes.values.cwiseSqrt().cwiseInverse().asDiagonal();
  for (auto* matrices : {&floating.modes, &floating.true_moments}) {
    for (Matrix& matrix : *matrices) {
      matrix = product(matrix, normalise);
    }
  }
  const auto area = [&](int element) { return mesh.elements[element].area(); };
  const auto largest = std::ranges::max_element(part.elements, {}, area) - part.elements.begin();
  std::swap(floating.elements[0], floating.elements[largest]);
  floating.modes[0].swap(floating.modes[largest]);
  floating.true_moments[0].swap(floating.true_moments[largest]);
  return floating;
}

}  // namespace

std::vector<FloatingPart> find_floating_parts(const Space& space, const Equation& equation) {
  std::vector<FloatingPart> floating;
  for (const MeshPart& part : connected_parts(*space.mesh)) {
    const RigidMotions rigid(*space.mesh, part, equation.physics());
    const Matrix combinations = rigid.free_combinations(equation, space.curves, space.method.order);
    if (combinations.size() > 0) {
      floating.push_back(describe(space, equation.components(), part, rigid, combinations));
    }
  }
  return floating;
}

Vector balance_load(const Space& space, const Equation& equation, const FloatingPart& part,
                    const MatrixView& coefficients, Matrix& moments) {
  const int held = part.elements.front();
  Vector net_load = spring_stiffness(equation, *space.mesh, held) *
                    inner(part.modes.front(), coefficients.col(held));
  for (std::size_t e = 0; e < part.elements.size(); ++e) {
    moments.col(part.elements[e]) -= product(part.modes[e], net_load) / part.pixels;
  }
  return net_load;
}

Vector mean_modes(const FloatingPart& part, const MatrixView& coefficients) {
  const auto count = part.modes.front().cols();
  Matrix gram = Matrix::Zero(count, count);
  Vector overlap = Vector::Zero(count);
  for (std::size_t e = 0; e < part.elements.size(); ++e) {
    gram += inner(part.true_moments[e], part.modes[e]);
    overlap += inner(part.true_moments[e], coefficients.col(part.elements[e]));
  }
  return solve(gram, overlap);
}

}  // namespace pixvem::plane
