#include "plane/jumps.hpp"

#include <algorithm>

#include "plane/mesh/rectangle_index.hpp"

namespace pixvem::plane {
namespace {

bool rows_differ(const Matrix& values) {
  return (values.colwise().minCoeff().array() != values.colwise().maxCoeff().array()).any();
}

bool has_jump(const Geometry& geometry, const Material& material, const Element& element) {
  Points centres(element.area(), 2);
  Vector greys(element.area());
  for (Eigen::Index row = 0; const auto& [low, high] : element.rectangles) {
    for (int y = low[1]; y < high[1]; ++y) {
      for (int x = low[0]; x < high[0]; ++x, ++row) {
        centres.row(row) = geometry.grid.physical(Point(x + 0.5, y + 0.5));
        greys[row] = geometry.image->value(x + geometry.labels.shape[0] * y);
      }
    }
  }
  const auto varies = [&](const Field& field) { return rows_differ(field(centres)); };
  return rows_differ(greys) &&
         (rows_differ(material.law->moduli(centres).with_lambda()) || varies(material.reaction) ||
          std::ranges::any_of(material.source, varies));
}

}  // namespace

std::optional<std::vector<Block>> split_at_jumps(const Geometry& geometry, const Equation& equation,
                                                 const Mesh& mesh,
                                                 const std::vector<Block>& blocks) {
  std::vector<Rectangle> unsuited;
  for (const Element& element : mesh.elements) {
    if (const Material& material = equation.material(element.label);
        material.uses_grey && has_jump(geometry, material, element)) {
      unsuited.insert(unsuited.end(), element.rectangles.begin(), element.rectangles.end());
    }
  }
  return split_overlapping(mesh.grid.shape, blocks, unsuited, 1);
}

}  // namespace pixvem::plane
