#include "plane/field/errors.hpp"

#include <array>
#include <cmath>

#include "base/parallel.hpp"

namespace pixvem {
namespace {

FieldValues evaluate(const ExactSolution& exact, const Grid& grid, const Points& pixel_points) {
  const Points points = grid.physical_points(pixel_points);
  const auto components = std::ssize(exact.value);
  FieldValues values{Matrix(points.rows(), components), Matrix(points.rows(), 2 * components)};
  for (int i = 0; i < components; ++i) {
    values.value.col(i) = exact.value[i](points);
    for (int axis = 0; axis < 2; ++axis) {
      values.gradient.col(2 * i + axis) =
          exact.gradient.empty()
              ? exact.value[i].derivative(points, axis, difference_step * grid.pixel_size[axis])
              : exact.gradient[2 * i + axis](points);
    }
  }
  return values;
}

void drop_points_across_interfaces(const MaterialAt& material_at, Label label, Quadrature& rule) {
  constexpr double reach = 2 * difference_step;
  for (int i = 0; i < rule.points.rows(); ++i) {
    for (const Point& offset :
         {Point(reach, 0), Point(-reach, 0), Point(0, reach), Point(0, -reach)}) {
      if (material_at(rule.points.row(i).transpose() + offset) != label) {
        rule.weights[i] = 0;
      }
    }
  }
}

}  // namespace

Errors measure_errors(const Solution& solution, const ExactSolution& exact,
                      const MaterialAt& material_at) {
  const Mesh& mesh = solution.mesh();
  Matrix squares(4, mesh.elements.size());
  const auto measure_element = [&](std::int64_t element, int points) {
    Quadrature rule = solution.quadrature(element, points);
    if (material_at) {
      drop_points_across_interfaces(material_at, mesh.elements[element].label, rule);
    }
    const FieldValues computed = solution.evaluate(element, rule.points);
    const FieldValues wanted = evaluate(exact, mesh.grid, rule.points);
    const auto square = [&](const Matrix& values) {
      return mesh.grid.pixel_area() * rule.weights.dot(values.rowwise().squaredNorm());
    };
    squares.col(element) << square(computed.gradient - wanted.gradient), square(wanted.gradient),
        square(computed.value - wanted.value), square(wanted.value);
  };
  parallel_for(
      squares.cols(), [&](std::int64_t e) { measure_element(e, solution.order() + 2); },
      "Measuring errors");

  // An element with much of the error may hold a singularity, which that rule would understate.
  const double large = 0.05 * squares.row(0).sum();
  parallel_for(squares.cols(), [&](std::int64_t e) {
    if (squares(0, e) > large && mesh.elements[e].rectangles.size() < max_rule_size) {
      measure_element(e, max_rule_size);
    }
  });

  const Vector norms = squares.rowwise().sum().cwiseSqrt();
  const auto relative = [](double error, double norm) { return norm > 0 ? error / norm : error; };
  return {relative(norms[0], norms[1]), relative(norms[2], norms[3])};
}

}  // namespace pixvem
