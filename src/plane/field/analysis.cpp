#include "plane/field/analysis.hpp"

#include <algorithm>
#include <numeric>

#include "base/parallel.hpp"
#include "plane/mesh/conditions.hpp"

namespace pixvem::plane {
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
    if (const Condition& given = equation.condition(mesh.edges[side.edge].tag.condition, i);
        given.is_dirichlet) {
      values.col(i) = boundary_data(given.value, mesh.grid, curve, nodes);
    }
  }
  return values;
}

RuleValues values_on(const Solution& solution, int element, const Quadrature& rule) {
  const Mesh& mesh = solution.mesh();
  return {mesh.elements[element].label, mesh.grid.physical_points(rule.points),
          mesh.grid.pixel_area() * rule.weights, solution.evaluate(element, rule.points)};
}

Vector find_peaks(const Solution& solution, const Equation& equation) {
  const Mesh& mesh = solution.mesh();
  const int c = solution.components();
  Matrix greatest(2 * c, mesh.elements.size());
  const auto sample = [&](std::int64_t element, int n) {
    return peaks_of(solution.evaluate(element, sample_points(solution, element, n)).value);
  };
  parallel_for(greatest.cols(), [&](std::int64_t e) {
    greatest.col(e) = sample(e, solution.order() + 1);
    for (const Side side : mesh.elements[e].sides) {
      if (!mesh.is_interior(side)) {
        greatest.col(e) =
            greatest.col(e).cwiseMax(peaks_of(boundary_values(solution, equation, e, side)));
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
  return best;
}

Errors measure_errors(const Solution& solution, const ExactSolution& exact,
                      const ExactShapes* interfaces) {
  const Mesh& mesh = solution.mesh();
  const Position pixel_size(mesh.grid.pixel_size.x(), mesh.grid.pixel_size.y(), 0);
  Matrix squares(4, mesh.elements.size());
  const auto measure = [&](int element, int points) {
    const RuleValues values = values_on(solution, element, solution.quadrature(element, points));
    squares.col(element) = error_squares(exact, values, pixel_size, interfaces);
  };
  parallel_for(
      squares.cols(), [&](int element) { measure(element, solution.order() + 2); },
      "Measuring errors");

  // An element with much of the error may hold a singularity, which that rule would understate.
  const double large = 0.05 * squares.row(0).sum();
  parallel_for(squares.cols(), [&](int element) {
    if (squares(0, element) > large && mesh.elements[element].rectangles.size() < max_rule_size) {
      measure(element, max_rule_size);
    }
  });
  return Errors(squares.rowwise().sum());
}

}  // namespace

Totals integrate(const Solution& solution, const Equation& equation) {
  const int count = static_cast<int>(solution.mesh().elements.size());
  const int elements_in_sum = std::max(16, count / 256);  // each sum has room for all materials
  Totals totals(equation, 2);
  std::vector<Totals> sums((count + elements_in_sum - 1) / elements_in_sum, totals);
  const auto integrate_some = [&](int sum) {
    for (int e = sum * elements_in_sum; e < std::min(count, (sum + 1) * elements_in_sum); ++e) {
      sums[sum].add(equation,
                    values_on(solution, e, solution.true_quadrature(e, solution.order())));
    }
  };
  parallel_for(std::ssize(sums), integrate_some, "Integrating");
  for (const Totals& sum : sums) {
    totals += sum;
  }
  return totals;
}

Matrix integrate(const Solution& solution, const Equation& equation, int count,
                 const Integrand& integrand) {
  const auto elements = std::ssize(solution.mesh().elements);
  std::vector<MaterialSums> sums(elements / range_length + 1);
  parallel_ranges(elements, [&](int begin, int end) {
    for (int e = begin; e < end; ++e) {
      const RuleValues values =
          values_on(solution, e, solution.true_quadrature(e, solution.order()));
      sums[begin / range_length].add(values, values.weights.sum(), integrand);
    }
  });
  return MaterialSums::total(sums, equation, count);
}

Analysis analyse(const Solution& solution, const Equation& equation,
                 const std::optional<ExactSolution>& exact, const ExactShapes* interfaces) {
  return {integrate(solution, equation), find_peaks(solution, equation),
          exact ? std::optional(measure_errors(solution, *exact, interfaces)) : std::nullopt};
}

}  // namespace pixvem::plane
