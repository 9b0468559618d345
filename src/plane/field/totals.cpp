#include "plane/field/totals.hpp"

#include <algorithm>
#include <limits>
#include <numeric>

#include "base/parallel.hpp"

namespace pixvem {
namespace {

/// A lattice on each rectangle, with about n points across the element. It keeps half a pixel from
/// the staircase, and leaves out what the true boundary cuts off beyond that.
Points sample_points(const Solution& solution, int element, int n) {
  const Mesh& mesh = solution.mesh();
  const Element& cell = mesh.elements[element];
  std::vector<Point> points;
  const bool is_interior =
      std::ranges::all_of(cell.sides, [&](Side side) { return mesh.is_interior(side); });
  const double inset = is_interior ? 0 : 0.5;
  for (const Rectangle& rectangle : cell.rectangles) {
    const Point low = to_point(rectangle.low).array() + inset;
    const Point span = (to_point(rectangle.high) - low).array() - inset;
    const Point steps = (span * n / cell.size).array().ceil();
    for (int j = 0; j <= steps.y(); ++j) {
      for (int i = 0; i <= steps.x(); ++i) {
        points.emplace_back(low + Point(i, j).cwiseProduct(span).cwiseQuotient(steps.cwiseMax(1)));
      }
    }
  }
  for (const Side side : cell.sides) {
    const BoundaryCurve& curve = solution.curves()[side.edge];
    for (int i = 0; i < curve.shift.rows(); ++i) {
      const double depth = curve.shift.row(i).norm();
      if (depth > inset &&
          side.orientation() * curve.shift.row(i).dot(curve.true_normal.row(i)) < 0) {
        const Point node = curve.staircase.row(i).transpose() + mesh.offset(side);
        std::erase_if(points, [&](const Point& x) { return (x - node).norm() < depth; });
      }
    }
  }
  Points rows(points.size(), 2);
  for (int i = 0; i < rows.rows(); ++i) {
    rows.row(i) = points[i];
  }
  return rows;
}

/// u on the true boundary. Where a condition gives it, that is its value.
Matrix boundary_values(const Solution& solution, const Equation& equation, int element, Side side) {
  const Mesh& mesh = solution.mesh();
  const BoundaryCurve& curve = solution.curves()[side.edge];
  const Points nodes = curve.surface().rowwise() + mesh.offset(side).transpose();
  Matrix values = solution.evaluate(element, nodes).value;
  for (int i = 0; i < values.cols(); ++i) {
    if (const Condition& given = equation.condition(mesh.edges[side.edge], i); given.is_dirichlet) {
      values.col(i) = boundary_data(given.value, mesh.grid, curve, nodes);
    }
  }
  return values;
}

/// The greatest of −u and of u.
Vector greatest_of(const Matrix& u) {
  if (u.rows() == 0) {
    return Vector::Constant(2 * u.cols(), -std::numeric_limits<double>::infinity());
  }
  Vector both(2 * u.cols());
  both << -u.colwise().minCoeff().transpose(), u.colwise().maxCoeff().transpose();
  return both;
}

}  // namespace

Totals integrate(const Solution& solution, const Equation& equation) {
  const Mesh& mesh = solution.mesh();
  const int c = solution.components();
  Matrix by_element(2 + 3 * c, mesh.elements.size());
  const auto integrate_element = [&](std::int64_t element) {
    const Quadrature rule = solution.true_quadrature(element, solution.order());
    const FieldValues u = solution.evaluate(element, rule.points);
    const Law& law = *equation.material(mesh.elements[element]).law;
    const Matrix flux = law.moduli(mesh.grid.physical_points(rule.points)).flux(u.gradient);
    by_element.col(element) << rule.weights.sum(),
        rule.weights.dot(flux.cwiseProduct(u.gradient).rowwise().sum()),
        inner(u.value, rule.weights), inner(flux, rule.weights);
  };
  parallel_for(by_element.cols(), integrate_element, "Integrating");
  by_element *= mesh.grid.pixel_area();

  const Vector sum = by_element.rowwise().sum();
  Totals totals{sum[0], std::vector<double>(equation.materials.size()), sum.segment(2, c),
                sum.tail(2 * c), sum[1]};
  for (int element = 0; element < by_element.cols(); ++element) {
    totals.material_measure[mesh.elements[element].label - 1] += by_element(0, element);
  }
  return totals;
}

Extremes find_extremes(const Solution& solution, const Equation& equation) {
  const Mesh& mesh = solution.mesh();
  const int c = solution.components();
  Matrix greatest(2 * c, mesh.elements.size());
  const auto sample = [&](std::int64_t element, int n) {
    return greatest_of(solution.evaluate(element, sample_points(solution, element, n)).value);
  };
  parallel_for(greatest.cols(), [&](std::int64_t e) {
    greatest.col(e) = sample(e, solution.order() + 1);
    for (const Side side : mesh.elements[e].sides) {
      if (!mesh.is_interior(side)) {
        greatest.col(e) =
            greatest.col(e).cwiseMax(greatest_of(boundary_values(solution, equation, e, side)));
      }
    }
  });

  // A closer look at the leading elements.
  constexpr int leaders = 4;
  constexpr int fine_lattice = 32;
  Vector best = greatest.rowwise().maxCoeff();
  std::vector<int> ranking(greatest.cols());
  std::iota(ranking.begin(), ranking.end(), 0);
  const auto last = ranking.begin() + std::min<std::ptrdiff_t>(leaders, greatest.cols());
  for (int row = 0; row < 2 * c; ++row) {
    std::ranges::partial_sort(ranking, last, {}, [&](int e) { return -greatest(row, e); });
    for (auto element = ranking.begin(); element != last; ++element) {
      best = best.cwiseMax(sample(*element, fine_lattice));
    }
  }
  return {-best.head(c), best.tail(c)};
}

}  // namespace pixvem
