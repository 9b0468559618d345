#include "plane/field/indicator.hpp"

#include <algorithm>
#include <cmath>
#include <vector>

#include "base/parallel.hpp"
#include "plane/field/analysis.hpp"

namespace pixvem::plane {
namespace {

/// A macro edge's points in pixel coordinates, with n ds in physical ones.
struct EdgeRule {
  Points points;
  Points normals;
  Vector lengths;
};

EdgeRule edge_rule(const Solution& solution, int e) {
  const Mesh& mesh = solution.mesh();
  const BoundaryCurve& curve = solution.curves()[e];
  EdgeRule rule;
  if (!curve.empty()) {
    rule = {curve.surface(), curve.surface_normal, {}};
  } else {
    const std::vector<GridPoint>& corners = mesh.edges[e].corners;
    const Rule& line = gauss(solution.order() + 1);
    rule.points.resize((std::ssize(corners) - 1) * line.size(), 2);
    rule.normals.resize(rule.points.rows(), 2);
    for (int row = 0; row < rule.points.rows(); ++row) {
      const Point from = to_point(corners[row / line.size()]);
      const Point along = to_point(corners[row / line.size() + 1]) - from;
      rule.points.row(row) = from + line.nodes[row % line.size()] * along;
      rule.normals.row(row) = line.weights[row % line.size()] * Point(along.y(), -along.x());
    }
  }
  rule.normals = mesh.grid.physical_normals(rule.normals);
  rule.lengths = rule.normals.rowwise().norm();
  rule.normals = scale_rows(rule.lengths.cwiseMax(1e-300).cwiseInverse(), rule.normals);
  return rule;
}

/// What one element makes of the solution on a macro edge.
struct EdgeTrace {
  Matrix value;
  Matrix normal_flux;
  Vector energy_density;
  double stiffness;
};

EdgeTrace trace_on(const Solution& solution, const Equation& equation, Side side,
                   const EdgeRule& rule) {
  const Mesh& mesh = solution.mesh();
  const int element = mesh.edges[side.edge].elements[side.index];
  const Points points = rule.points.rowwise() + mesh.offset(side).transpose();
  const FieldValues u = solution.evaluate(element, points);
  const Moduli moduli = equation.material(mesh.elements[element].label)
                            .law->moduli(mesh.grid.physical_points(points));
  const Matrix flux = moduli.flux(u.gradient);
  EdgeTrace trace{u.value, u.value, flux.cwiseProduct(u.gradient).rowwise().sum(), moduli.scale()};
  for (int i = 0; i < solution.components(); ++i) {
    trace.normal_flux.col(i) = flux.middleCols(2 * i, 2).cwiseProduct(rule.normals).rowwise().sum();
    if (equation.mean_gradient.size() > 0) {
      trace.value.col(i).array() -=
          equation.mean_gradient.row(i).dot(mesh.offset(side).cwiseProduct(mesh.grid.pixel_size));
    }
  }
  return trace;
}

/// The trace that a neighbour would have if it mirrored the defect in the boundary condition.
EdgeTrace mirror(const Solution& solution, const Equation& equation, int e, EdgeTrace trace) {
  const Mesh& mesh = solution.mesh();
  const BoundaryCurve& curve = solution.curves()[e];
  const auto data = [&](const Field& field) {
    return boundary_data(field, mesh.grid, curve, curve.surface());
  };
  for (int i = 0; i < solution.components(); ++i) {
    const Condition& condition = equation.condition(mesh.edges[e].tag.condition, i);
    if (condition.is_dirichlet) {
      trace.value.col(i) = 2 * data(condition.value) - trace.value.col(i);
    } else {
      const Vector wanted =
          data(condition.value) - data(condition.robin).cwiseProduct(trace.value.col(i));
      trace.normal_flux.col(i) = 2 * wanted - trace.normal_flux.col(i);
    }
  }
  return trace;
}

Vector relative_norms(const Vector& squares, double energy) {
  return energy > 0 ? Vector((squares / energy).cwiseSqrt()) : Vector::Zero(squares.size());
}

}  // namespace

Vector error_indicators(const Solution& solution, const Equation& equation) {
  const Mesh& mesh = solution.mesh();
  Matrix jumps(2, mesh.edges.size());  // of value and of flux, squared and integrated
  const auto measure_jumps = [&](std::int64_t index) {
    const int e = static_cast<int>(index);
    const EdgeRule rule = edge_rule(solution, e);
    const EdgeTrace own = trace_on(solution, equation, {e, 0}, rule);
    const EdgeTrace other = mesh.edges[e].elements[1] == none
                                ? mirror(solution, equation, e, own)
                                : trace_on(solution, equation, {e, 1}, rule);
    const auto square = [&](const Matrix& jump) {
      return rule.lengths.dot(jump.rowwise().squaredNorm());
    };
    jumps.col(e) << square(own.value - other.value) * std::min(own.stiffness, other.stiffness),
        square(own.normal_flux - other.normal_flux) / std::max(own.stiffness, other.stiffness);
  };
  parallel_for(jumps.cols(), measure_jumps, "Indicating errors");

  // The weights are exact in 1D, for an error that is the Legendre polynomial of degree k + 1 in
  // the value or of degree k in the flux. By parity only one of the two jumps, at twice its size.
  const int k = solution.order();
  Vector squares = Vector::Zero(std::ssize(mesh.elements));
  for (int element = 0; element < squares.size(); ++element) {
    const double size = mesh.elements[element].size * std::sqrt(mesh.grid.pixel_area());
    const Point weights(2 * (k + 1) * (k + 2) / size, size / (2 * k + 1));
    for (const Side side : mesh.elements[element].sides) {
      squares[element] += weights.dot(jumps.col(side.edge)) / 8;
    }
  }
  return relative_norms(squares, integrate(solution, equation).energy);
}

Vector energy_differences(const Solution& first, const Solution& second, const Equation& equation) {
  const Mesh& mesh = second.mesh();
  Matrix squares(2, mesh.elements.size());
  parallel_for(squares.cols(), [&](std::int64_t element) {
    const Quadrature rule = second.true_quadrature(element, second.order());
    const Law& law = *equation.material(mesh.elements[element].label).law;
    const Moduli moduli = law.moduli(mesh.grid.physical_points(rule.points));
    const auto energy = [&](const Matrix& gradient) {
      return std::abs(
          rule.weights.dot(moduli.flux(gradient).cwiseProduct(gradient).rowwise().sum()));
    };
    const Matrix gradient = second.evaluate(element, rule.points).gradient;
    squares.col(element) << energy(first.evaluate(element, rule.points).gradient - gradient),
        energy(gradient);
  });
  return relative_norms(squares.row(0), squares.row(1).sum());
}

double surface_sensitivity(const Solution& solution, const Equation& equation) {
  // By Hadamard's formula, the rate of change is about the jump of the energy density.
  const Mesh& mesh = solution.mesh();
  Vector rates = Vector::Zero(std::ssize(mesh.edges));
  parallel_for(rates.size(), [&](std::int64_t index) {
    if (const int e = static_cast<int>(index); mesh.edges[e].tag.curved) {
      const EdgeRule rule = edge_rule(solution, e);
      Vector jump = trace_on(solution, equation, {e, 0}, rule).energy_density;
      if (mesh.edges[e].elements[1] != none) {
        jump -= trace_on(solution, equation, {e, 1}, rule).energy_density;
      }
      rates[e] = rule.lengths.dot(jump.cwiseAbs()) * std::sqrt(mesh.grid.pixel_area());
    }
  });
  const double energy = integrate(solution, equation).energy;
  return energy > 0 ? rates.sum() / energy : 0;
}

}  // namespace pixvem::plane
