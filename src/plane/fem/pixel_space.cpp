#include "plane/fem/pixel_space.hpp"

#include <utility>

#include "base/disjoint_sets.hpp"
#include "base/error.hpp"
#include "plane/mesh/parts.hpp"

namespace pixvem::plane {

PixelSpace::PixelSpace(std::shared_ptr<const Mesh> pixels, const Surface* surface,
                       const Equation& equation, Method settings, CellShape shape)
    : mesh(std::move(pixels)),
      method(std::move(settings)),
      components(equation.components()),
      basis(shape, method.order),
      rule(basis.quadrature(method.order + 1)),
      on_rule(basis.evaluate(rule.points, rule.points)),
      // The normal derivative of Q_k keeps the degree k along a face, which takes one more node.
      curves(trace_boundary(*mesh, surface, method.order + 1, method.correction)) {
  rule.weights *= mesh->grid.pixel_area();
  for (std::size_t e = 0; e < curves.size(); ++e) {
    if (BoundaryCurve& curve = curves[e];
        !curve.empty() && !edge_role(equation, mesh->edges[e]).dirichlet) {
      curve.data_offset += curve.shift;
      curve.shorten(0, {0, 0});
    }
  }
}

Connectivity connect_pixels(const PixelSpace& space) {
  const Mesh& mesh = *space.mesh;
  const int k = space.basis.order();
  const std::int64_t perimeter = space.basis.perimeter_size();
  DisjointSets<std::int64_t> nodes(perimeter * mesh.elements.size());
  for (const MacroEdge& edge : mesh.edges) {
    for (int step = 0; step <= k && edge.kind != MacroEdge::Kind::boundary; ++step) {
      const auto node = [&](int element) {
        GridPoint lattice{};
        for (int axis = 0; axis < 2; ++axis) {
          lattice[axis] = (k - step) * edge.corners[0][axis] + step * edge.corners[1][axis] -
                          k * mesh.elements[element].bounds.low[axis];
        }
        return perimeter * element + space.basis.node(lattice);
      };
      nodes.join(node(edge.elements[0]), node(edge.elements[1]));
    }
  }

  const auto [number, count] = nodes.number();
  const int c = space.components;
  Connectivity connectivity{c * count, {mesh.elements.size(), Unknowns(c * perimeter)}};
  for (int element = 0; element < std::ssize(mesh.elements); ++element) {
    for (int local = 0; local < c * perimeter; ++local) {
      connectivity.of_pixel[element][local] =
          c * number[perimeter * element + local / c] + local % c;
    }
  }
  return connectivity;
}

void require_held_parts(const PixelSpace& space, const Equation& equation) {
  const Mesh& mesh = *space.mesh;
  for (const MeshPart& part : connected_parts(mesh)) {
    const RigidMotions rigid(mesh, part, equation.physics());
    if (rigid.free_combinations(equation, space.curves, space.method.order).size() > 0) {
      const Point x =
          mesh.grid.physical(mesh.elements[part.elements[0]].corner() + Point(0.5, 0.5));
      throw InputError(
          "the finite element baselines do not support floating parts: no boundary condition "
          "holds the {} pixels at x = {:g}, y = {:g}. Give them a Dirichlet or Robin condition, or "
          "use method.space = \"vem\"",
          part.elements.size(), x.x(), x.y());
    }
  }
}

}  // namespace pixvem::plane
