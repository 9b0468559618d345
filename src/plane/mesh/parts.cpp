#include "plane/mesh/parts.hpp"

#include <algorithm>
#include <optional>

namespace pixvem::plane {
namespace {

bool has_reaction(const Mesh& mesh, const Equation& equation, const Element& element, int order) {
  const Field& reaction = equation.material(element.label).reaction;
  if (reaction.is_constant()) {
    return !reaction.is_zero();
  }
  const Points points = gauss_quadrature(element.rectangles, order + 1).points;
  return !reaction(mesh.grid.physical_points(points)).isZero(0);
}

}  // namespace

Part MeshPart::summary(const Mesh& mesh) const {
  Part part{0, std::ssize(elements)};
  for (const int index : elements) {
    const Element& element = mesh.elements[index];
    part.measure += static_cast<double>(element.area()) * mesh.grid.pixel_area();
    for (int axis = 0; axis < 2; ++axis) {
      if (!mesh.grid.periodic[axis]) {
        part.touches |= (element.bounds.low[axis] == 0) << (2 * axis) |
                        (element.bounds.high[axis] == mesh.grid.shape[axis]) << (2 * axis + 1);
      }
    }
  }
  part.windings = winding_axes(loops);
  return part;
}

std::vector<MeshPart> connected_parts(const Mesh& mesh) {
  std::vector<std::optional<Point>> offset(mesh.elements.size());
  std::vector<MeshPart> parts;
  for (int seed = 0; seed < std::ssize(mesh.elements); ++seed) {
    if (offset[seed]) {
      continue;
    }
    offset[seed] = Point(0, 0);
    MeshPart part{{seed}};
    for (std::size_t next = 0; next < part.elements.size(); ++next) {
      const int element = part.elements[next];
      part.offsets.push_back(*offset[element]);
      for (const Side side : mesh.elements[element].sides) {
        const MacroEdge& edge = mesh.edges[side.edge];
        const int neighbour = edge.elements[1 - side.index];
        const Point wanted = *offset[element] - side.orientation() * to_point(edge.period);
        if (neighbour != none && !offset[neighbour]) {
          offset[neighbour] = wanted;
          part.elements.push_back(neighbour);
        } else if (neighbour != none && *offset[neighbour] != wanted) {
          const Point loop = (wanted - *offset[neighbour]).cwiseProduct(mesh.grid.pixel_size);
          part.loops.emplace_back(loop.x(), loop.y(), 0);
        }
      }
    }
    parts.push_back(std::move(part));
  }
  return parts;
}

RigidMotions::RigidMotions(const Mesh& mesh, const MeshPart& part, Physics physics)
    : mesh_(mesh),
      part_(part),
      coefficients_(rigid_motions(physics, 2, part.loops)),
      centre_(mesh.elements[part.elements[0]].corner()) {
  for (std::size_t e = 0; e < part.elements.size(); ++e) {
    const Element& element = mesh.elements[part.elements[e]];
    const double reach = (element.corner() + part.offsets[e] - centre_).norm() + element.size;
    radius_ = std::max(radius_, reach * mesh.grid.pixel_size.maxCoeff());
  }
}

Matrix RigidMotions::operator()(std::size_t e, const Points& points, int i) const {
  Matrix affine = Matrix::Ones(points.rows(), 3);
  for (int axis = 0; axis < 2; ++axis) {
    affine.col(1 + axis) = (points.col(axis).array() + part_.offsets[e][axis] - centre_[axis]) *
                           (mesh_.grid.pixel_size[axis] / radius_);
  }
  return product(affine, coefficients_.middleRows(3 * i, 3));
}

Matrix RigidMotions::free_combinations(const Equation& equation,
                                       std::span<const BoundaryCurve> curves, int order) const {
  Matrix resistance = Matrix::Zero(coefficients_.cols(), coefficients_.cols());
  for (std::size_t e = 0; e < part_.elements.size(); ++e) {
    const Element& element = mesh_.elements[part_.elements[e]];
    if (has_reaction(mesh_, equation, element, order)) {
      return {};
    }
    for (const Side side : element.sides) {
      const MacroEdge& edge = mesh_.edges[side.edge];
      if (edge.tag.condition == none) {
        continue;
      }
      if (!edge_role(equation, edge).flux) {
        return {};
      }
      const BoundaryCurve& curve = curves[side.edge];
      for (int i = 0; i < equation.components(); ++i) {
        const Condition& condition = equation.condition(edge.tag.condition, i);
        if (condition.is_dirichlet ||
            !boundary_data(condition.robin, mesh_.grid, curve, curve.surface()).isZero(0)) {
          const Matrix values = (*this)(e, curve.surface(), i);
          resistance += inner(values, curve.weights, values);
        }
      }
    }
  }
  const Spectrum spectrum = symmetric_spectrum(resistance);
  return spectrum.vectors.leftCols((spectrum.values.array() <= 1e-13 * resistance.trace()).count());
}

}  // namespace pixvem::plane
