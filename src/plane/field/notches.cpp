#include "plane/field/notches.hpp"

#include <set>
#include <vector>

#include "plane/field/kinks.hpp"
#include "plane/mesh/rectangle_index.hpp"

namespace pixvem::plane {
namespace {

/// The staircase belongs to a corner up to this many pixels from it.
constexpr int notch_radius = 2;

/// Around a sharp corner the mean normal is shorter than this. At a right angle it is 0.71.
constexpr double sharp_mean_normal = 0.85;

struct NotchNode {
  int element;
  Point on_staircase;
  Point shift;
  Point normal;
  double weight;
};

std::vector<NotchNode> nodes_near(const Solution& solution, const RectangleIndex& index,
                                  const Point& kink) {
  const Mesh& mesh = solution.mesh();
  const Rectangle window = hull(pixels_around(mesh.grid, kink.array() - notch_radius),
                                pixels_around(mesh.grid, kink.array() + notch_radius));
  std::set<int> elements;
  for (const auto& [pixels, element] : index.overlaps({&window, 1})) {
    elements.insert(element);
  }
  std::vector<NotchNode> nodes;
  for (const int element : elements) {
    for (const Side side : mesh.elements[element].sides) {
      const MacroEdge& edge = mesh.edges[side.edge];
      const BoundaryCurve& curve = solution.curves()[side.edge];
      for (int i = 0; edge.tag.curved && edge.elements[1] == none && i < curve.weights.size();
           ++i) {
        if (const Point x = curve.staircase.row(i); (x - kink).norm() < notch_radius) {
          nodes.push_back(
              {element, x, curve.shift.row(i), curve.true_normal.row(i), curve.weights[i]});
        }
      }
    }
  }
  return nodes;
}

/// Whether the normals differ much, and point towards each other.
bool is_notch(const std::vector<NotchNode>& nodes) {
  double length = 0;
  Point normals(0, 0);
  for (const NotchNode& node : nodes) {
    length += node.weight;
    normals += node.weight * node.normal;
  }
  double divergence = 0;
  for (const NotchNode& node : nodes) {
    divergence += node.weight * node.on_staircase.dot(node.normal - normals / length);
  }
  return normals.norm() < sharp_mean_normal * length && divergence < 0;
}

/// Of the gradient less its mean, which is all that a smooth field has there.
double singular_energy(const Solution& solution, const Equation& equation,
                       const std::vector<NotchNode>& nodes) {
  const Mesh& mesh = solution.mesh();
  Matrix gradients(nodes.size(), 2 * solution.components());
  Vector areas(nodes.size());
  for (int i = 0; i < areas.size(); ++i) {
    gradients.row(i) =
        solution.evaluate(nodes[i].element, nodes[i].on_staircase.transpose()).gradient;
    areas[i] = nodes[i].weight * nodes[i].shift.norm() * mesh.grid.pixel_area();
  }
  if (areas.sum() == 0) {
    return 0;
  }
  gradients.rowwise() -= (inner(areas, gradients) / areas.sum()).row(0).eval();
  const Law& law = *equation.material(mesh.elements[nodes[0].element].label).law;
  return law.moduli(mesh.grid.physical(nodes[0].on_staircase).transpose()).scale() *
         areas.dot(gradients.rowwise().squaredNorm());
}

}  // namespace

double energy_in_notches(const Solution& solution, const Equation& equation) {
  const RectangleIndex index(solution.mesh());
  std::set<GridPoint> counted;
  double energy = 0;
  for (const Point& kink : find_kinks(solution)) {
    const GridPoint vertex{static_cast<int>(kink.x()), static_cast<int>(kink.y())};
    if (counted.contains(vertex)) {
      continue;
    }
    if (const auto nodes = nodes_near(solution, index, kink); is_notch(nodes)) {
      energy += singular_energy(solution, equation, nodes);
      for (int j = -notch_radius; j <= notch_radius; ++j) {
        for (int i = -notch_radius; i <= notch_radius; ++i) {
          counted.insert({vertex[0] + i, vertex[1] + j});
        }
      }
    }
  }
  return energy;
}

}  // namespace pixvem::plane
