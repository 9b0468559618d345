#include "plane/vem/shapes.hpp"

#include <map>

#include "base/parallel.hpp"

namespace pixvem::plane {
namespace {

/// All that a block's local matrix depends on. Empty for an element that is not worth sharing.
std::vector<int> signature(const Mesh& mesh, const Element& element) {
  if (element.rectangles.size() > 1) {
    return {};
  }
  std::vector<int> numbers{element.label, element.size};
  numbers.reserve(2 + 5 * element.sides.size());
  for (const Side side : element.sides) {
    const MacroEdge& edge = mesh.edges[side.edge];
    if (!mesh.is_interior(side) || edge.corners.size() > 2 || edge.period != GridPoint{0, 0} ||
        edge.vertices[0][0] == edge.vertices[0][1]) {
      return {};
    }
    numbers.push_back(side.index);
    for (const GridPoint& corner : edge.corners) {
      numbers.push_back(corner[0] - element.bounds.low[0]);
      numbers.push_back(corner[1] - element.bounds.low[1]);
    }
  }
  return numbers;
}

}  // namespace

Shapes::Shapes(const Mesh& mesh, int order) {
  std::map<std::vector<int>, int> known;
  for (int element = 0; element < std::ssize(mesh.elements); ++element) {
    std::vector<int> key = signature(mesh, mesh.elements[element]);
    const int shape =
        key.empty() ? count() : known.try_emplace(std::move(key), count()).first->second;
    shape_of_element_.push_back(shape);
    if (shape == count()) {
      first_element_.push_back(element);
      repeated_.push_back(false);
    } else {
      repeated_[shape] = true;
    }
  }
  bases_.resize(count());
  const auto make_basis = [&](std::int64_t shape) {
    bases_[shape].emplace(element_quadrature(mesh.elements[first_element_[shape]], order), order);
  };
  parallel_for(count(), make_basis, "Building bases");
}

Quadrature element_quadrature(const Element& element, int order) {
  std::vector<Rectangle> rectangles = element.rectangles;
  for (Rectangle& rectangle : rectangles) {
    for (int axis = 0; axis < 2; ++axis) {
      rectangle.low[axis] -= element.bounds.low[axis];
      rectangle.high[axis] -= element.bounds.low[axis];
    }
  }
  return gauss_quadrature(rectangles, order + 1);
}

}  // namespace pixvem::plane
