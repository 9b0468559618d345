#include "plane/field/indicator.hpp"

#include <algorithm>
#include <cmath>
#include <utility>
#include <vector>

#include "base/parallel.hpp"
#include "plane/field/analysis.hpp"
#include "plane/mesh/rectangle_index.hpp"
#include "plane/mesh/trace_boundary.hpp"

namespace pixvem::plane {
namespace {

/// An energy is rounding below this share of that of a field which changes by its own size from
/// pixel to pixel, or below that share of what its rotation would store as a strain.
constexpr double rounding_of_values = 1e-22;
constexpr double rounding_of_gradients = 1e-14;

/// A curve that is off by less, in pixels, is a polynomial's fair copy of the surface.
constexpr double least_defect = 0.02;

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
  const Points inside = points + (side.index == 0 ? -1 : 1) * coefficient_inset * rule.normals;
  const Moduli moduli = equation.material(mesh.elements[element].label)
                            .law->moduli(mesh.grid.physical_points(inside));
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

Differences energy_differences(const Solution& first, const Solution& second,
                               const Equation& equation) {
  const Mesh& mesh = first.mesh();
  const RectangleIndex index(second.mesh());
  const int n = std::max(first.order(), second.order());
  // Of the difference, of the second solution, what rounding may give that one, and of the first.
  Matrix energies = Matrix::Zero(4, std::ssize(mesh.elements));
  const auto compare = [&](std::int64_t element) {
    const Law& law = *equation.material(mesh.elements[element].label).law;
    const auto pieces = index.overlaps(mesh.elements[element].rectangles);
    std::vector<Rectangle> common;
    for (std::size_t i = 0; i < pieces.size(); ++i) {
      common.push_back(pieces[i].pixels);
      if (i + 1 < pieces.size() && pieces[i + 1].owner == pieces[i].owner) {
        continue;
      }
      const Quadrature rule = gauss_quadrature(std::exchange(common, {}), n);
      const Moduli moduli = law.moduli(mesh.grid.physical_points(rule.points));
      const auto energy = [&](const Matrix& gradient) {
        return rule.weights.dot(moduli.flux(gradient).cwiseProduct(gradient).rowwise().sum());
      };
      const FieldValues u = second.evaluate(pieces[i].owner, rule.points);
      const Vector noise =
          rounding_of_values / mesh.grid.pixel_area() * u.value.rowwise().squaredNorm() +
          rounding_of_gradients * u.gradient.rowwise().squaredNorm();
      const Matrix own = first.evaluate(element, rule.points).gradient;
      energies.col(element) +=
          Eigen::Vector4d(energy(own - u.gradient), energy(u.gradient),
                          moduli.scale() * rule.weights.dot(noise), energy(own));
    }
  };
  parallel_for(energies.cols(), compare, "Comparing solutions");
  const double energy = energies.row(1).sum() > energies.row(2).sum() ? energies.row(1).sum() : 0;
  return {relative_norms(energies.row(0).cwiseAbs(), energy),
          relative_norms(energies.row(1).cwiseMin(energies.row(3)).cwiseAbs(), energy),
          energy * mesh.grid.pixel_area()};
}

Vector boundary_defects(const Solution& solution, const Equation& equation,
                        const Surface& surface) {
  // A face that is off by d, in its place or by its slope, disturbs the field in an area of d².
  const Mesh& mesh = solution.mesh();
  Vector defects = Vector::Zero(std::ssize(mesh.edges));
  parallel_for(defects.size(), [&](std::int64_t index) {
    const int e = static_cast<int>(index);
    if (!mesh.edges[e].tag.curved) {
      return;
    }
    const BoundaryCurve& curve = solution.curves()[e];
    const Points nodes = curve.surface();
    Vector areas = Vector::Zero(nodes.rows());
    for (int i = 0; i < areas.size(); ++i) {
      const auto [value, gradient] = surface.level(nodes.row(i), mesh.labels(mesh.edges[e]));
      const double distance = std::min(std::abs(value) / (gradient.norm() + 1e-300), surface_reach);
      const Point normal = curve.surface_normal.row(i) / curve.weights[i];
      const double slant = (normal - normal.norm() * curve.true_normal.row(i).transpose()).norm();
      if (std::max(distance, slant) > least_defect) {
        areas[i] = curve.weights[i] * (distance * distance + slant * slant);
      }
    }
    for (int side = 0; side < 2 && mesh.edges[e].elements[side] != none && areas.any(); ++side) {
      defects[e] +=
          areas.dot(trace_on(solution, equation, {e, side}, edge_rule(solution, e)).energy_density);
    }
  });
  return defects * mesh.grid.pixel_area();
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
  return rates.sum();
}

}  // namespace pixvem::plane
