#include "plane/fem/pixel_space.hpp"

#include <algorithm>
#include <array>
#include <limits>
#include <utility>

#include "base/disjoint_sets.hpp"
#include "base/error.hpp"

namespace pixvem {
namespace {

/// Where one component is held. A rotation moves it in proportion to the other coordinate, so that
/// coordinate's range is kept.
struct Hold {
  double low = std::numeric_limits<double>::infinity();
  double high = -std::numeric_limits<double>::infinity();

  void add(const Vector& stiffness, const Points& points, int component) {
    for (int row = 0; row < points.rows(); ++row) {
      if (stiffness[row] != 0) {
        low = std::min(low, points(row, 1 - component));
        high = std::max(high, points(row, 1 - component));
      }
    }
  }
  bool stops_shift() const { return low <= high; }
  bool stops_rotation() const { return high - low > 1e-6; }
};

using Holds = std::array<Hold, 2>;

void add_holds(const PixelSpace& space, const Equation& equation, const Element& pixel,
               Holds& holds) {
  const Grid& grid = space.mesh->grid;
  const Field& reaction = equation.material(pixel).reaction;
  for (int i = 0; i < space.components; ++i) {
    if (!reaction.is_zero()) {
      const Points points = pixel.absolute(space.rule.points);
      holds[i].add(reaction(grid.physical_points(points)), points, i);
    }
    for (const Side side : pixel.sides) {
      const Condition& condition = equation.condition(space.mesh->edges[side.edge], i);
      const BoundaryCurve& curve = space.curves[side.edge];
      if (condition.is_dirichlet) {
        holds[i].add(curve.weights, curve.staircase + curve.ray, i);
      } else if (!condition.robin.is_zero()) {
        holds[i].add(boundary_data(condition.robin, grid, curve, curve.surface()), curve.staircase,
                     i);
      }
    }
  }
}

bool is_held(const Holds& holds, int components) {
  const auto& [x, y] = holds;
  return x.stops_shift() &&
         (components == 1 || (y.stops_shift() && (x.stops_rotation() || y.stops_rotation())));
}

}  // namespace

PixelSpace::PixelSpace(std::shared_ptr<const Mesh> pixels, const Surface* surface,
                       const Equation& equation, const Method& settings, CellShape shape)
    : mesh(std::move(pixels)),
      method(settings),
      components(equation.components()),
      basis(shape, method.order),
      rule(basis.quadrature(method.order + 1)),
      on_rule(basis.evaluate(rule.points, rule.points)),
      // The normal derivative of Q_k keeps the degree k along a face, which takes one more node.
      curves(trace_boundary(*mesh, surface, method.order + 1, method.correction)) {
  rule.weights *= mesh->grid.pixel_area();
  for (std::size_t e = 0; e < curves.size(); ++e) {
    if (BoundaryCurve& curve = curves[e];
        !curve.empty() && !equation.role(mesh->edges[e]).dirichlet) {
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
  DisjointSets parts(mesh.elements.size());
  for (const MacroEdge& edge : mesh.edges) {
    if (edge.kind != MacroEdge::Kind::boundary) {
      parts.join(edge.elements[0], edge.elements[1]);
    }
  }
  const auto [part_of, count] = parts.number();
  std::vector<Holds> holds(count);
  for (std::size_t e = 0; e < mesh.elements.size(); ++e) {
    if (!is_held(holds[part_of[e]], space.components)) {
      add_holds(space, equation, mesh.elements[e], holds[part_of[e]]);
    }
  }
  for (std::size_t e = 0; e < mesh.elements.size(); ++e) {
    if (!is_held(holds[part_of[e]], space.components)) {
      const Point x = mesh.grid.physical(mesh.elements[e].corner() + Point(0.5, 0.5));
      throw InputError(
          "the finite element baselines do not support floating parts: no boundary condition "
          "holds the {} pixels at x = {:g}, y = {:g}. Give them a Dirichlet or Robin condition, or "
          "use method.space = \"vem\"",
          std::ranges::count(part_of, part_of[e]), x.x(), x.y());
    }
  }
}

}  // namespace pixvem
