#include "plane/vem/solve_vem.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include "base/error.hpp"
#include "base/stopwatch.hpp"
#include "linear/direct_solver.hpp"
#include "plane/vem/condensed_system.hpp"

namespace pixvem::plane {
namespace {

/// Π⁰_k u and Π⁰_{k−1} ∇u on each element.
class VemSolution final : public Solution {
 public:
  VemSolution(std::shared_ptr<const Space> space, int components, Matrix outputs)
      : space_(std::move(space)), components_(components), outputs_(std::move(outputs)) {}

  const Mesh& mesh() const override { return *space_->mesh; }
  const std::vector<BoundaryCurve>& curves() const override { return space_->curves; }
  int order() const override { return space_->method.order; }
  int components() const override { return components_; }

  FieldValues evaluate(int element, const Points& points) const override {
    const OrthonormalBasis& basis = space_->shapes.basis(element);
    const int lower = basis.count(order() - 1);
    const Matrix values = basis.values(mesh().elements[element].relative(points));
    const Eigen::Map<const Matrix> of_value(&outputs_(0, element), basis.size(), components_);
    const Eigen::Map<const Matrix> of_gradient(&outputs_(of_value.size(), element), lower,
                                               2 * components_);
    FieldValues field{product(values, of_value), product(values.leftCols(lower), of_gradient)};
    for (int column = 0; column < 2 * components_; ++column) {
      field.gradient.col(column) /= mesh().grid.pixel_size[column % 2];
    }
    return field;
  }

 private:
  std::shared_ptr<const Space> space_;
  int components_;
  Matrix outputs_;
};

/// A bound on ∫ |source| + ∫ |flux data| over a part.
double load_size(const Space& space, const CondensedSystem& system, const FloatingPart& part,
                 const Matrix& moments) {
  double size = 0;
  for (const int element : part.elements) {
    size += system.of(element).load_size +
            moments.col(element).norm() * std::sqrt(space.mesh->elements[element].area());
  }
  return size;
}

/// Takes the net load off each floating part. Returns whether any part has loads.
bool balance_parts(const Space& space, const Equation& equation, const CondensedSystem& system,
                   const std::vector<FloatingPart>& parts, const MatrixView& coefficients,
                   Matrix& moments, SolveReport& report) {
  bool is_loaded = false;
  for (const FloatingPart& part : parts) {
    double imbalance = 0;
    if (const double size = load_size(space, system, part, moments); size > 0) {
      is_loaded = true;
      imbalance = balance_load(space, equation, part, coefficients, moments).norm() / size;
    }
    const Rectangle& pixels = space.mesh->elements[part.elements.front()].rectangles.front();
    const Point x = space.mesh->grid.physical(to_point(pixels.low) + Point(0.5, 0.5));
    require_balance(imbalance,
                    fmt::format("the part of {} pixels at {}", part.pixels, describe_point(x)));
    report.floating_parts.push_back({part.pixels, imbalance});
  }
  return is_loaded;
}

void remove_mean_modes(const Space& space, const OutputLayout& layout, const FloatingPart& part,
                       Matrix& outputs) {
  const Vector amounts = mean_modes(part, outputs.topRows(layout.values));
  for (std::size_t e = 0; e < part.elements.size(); ++e) {
    const OrthonormalBasis& basis = space.shapes.basis(part.elements[e]);
    const Vector motion = product(part.modes[e], amounts);
    const auto lower = basis.derivative(0).rows();
    auto output = outputs.col(part.elements[e]);
    output.head(layout.values) -= motion;
    for (int slot = 0; slot < layout.gradients / lower; ++slot) {
      output.segment(layout.values + slot * lower, lower) -= product(
          basis.derivative(slot % 2), motion.segment(slot / 2 * basis.size(), basis.size()));
    }
  }
}

std::shared_ptr<const Space> make_space(std::shared_ptr<const Mesh> mesh, const Surface* surface,
                                        const Equation& equation, const Method& method) {
  const auto role = [&](const MacroEdge& edge) { return edge_role(equation, edge); };
  return std::make_shared<const Space>(std::move(mesh), surface, method, role);
}

SolveReport report_space(const Space& space, int components) {
  SolveReport report;
  report.unknowns = components * space.skeleton.size();
  report.unknowns_full = components * space.skeleton.full_size();
  report.unknowns_active = space.method.eliminate_lazy ? components * space.skeleton.active_size()
                                                       : report.unknowns_full;
  for (int element = 0; element < std::ssize(space.guards); ++element) {
    const Guard& guard = space.guards[element];
    report.stiffened_elements += guard.stiffening > 1 || guard.integrates_gap;
    const auto is_lost = [&](Side side) { return space.curves[side.edge].lost_faces > 0; };
    if (guard.shortened || std::ranges::any_of(space.mesh->elements[element].sides, is_lost)) {
      report.fallback_elements.push_back(element);
    }
  }
  return report;
}

}  // namespace

Solved solve_vem(std::shared_ptr<const Mesh> mesh, const Surface* surface, const Equation& equation,
                 const Method& method) {
  Stopwatch watch;
  const auto space = make_space(std::move(mesh), surface, equation, method);
  const std::vector<FloatingPart> floating = find_floating_parts(*space, equation);
  SolveReport report = report_space(*space, equation.components());
  report.seconds[Stage::setup] = watch.lap();

  const CondensedSystem system(*space, equation, floating);
  report.seconds[Stage::elimination] = system.elimination_share() * watch.seconds();
  Matrix moments = source_moments(*space, equation);
  report.seconds[Stage::assembly] = watch.lap() - report.seconds[Stage::elimination];

  const OutputLayout layout(equation, method.order);
  const FrontalSolver solver = system.factorise(*space->mesh);
  Matrix outputs = system.solve(solver, moments);
  if (balance_parts(*space, equation, system, floating, outputs.topRows(layout.values), moments,
                    report)) {
    outputs = system.solve(solver, moments);
  }
  for (const FloatingPart& part : floating) {
    remove_mean_modes(*space, layout, part, outputs);
  }
  if (!outputs.allFinite()) {
    throw SolveError("the solution is not finite");
  }
  report.seconds[Stage::solve] = watch.lap();

  const Vector fluxes = outputs.bottomRows(layout.fluxes).rowwise().sum();
  report.boundary_flux =
      fluxes.reshaped(equation.components(), std::ssize(equation.boundaries)).transpose();
  if (method.condition_number) {
    report.condition_number = DirectSolver(system.assemble_matrix()).condition_number();
  }
  return {std::make_shared<VemSolution>(space, equation.components(), std::move(outputs)),
          std::move(report)};
}

Solved zero_field(std::shared_ptr<const Mesh> mesh, const Surface* surface,
                  const Equation& equation, const Method& method) {
  const auto space = make_space(std::move(mesh), surface, equation, method);
  SolveReport report = report_space(*space, equation.components());
  report.boundary_flux.setZero(std::ssize(equation.boundaries), equation.components());
  Matrix outputs =
      zeros(OutputLayout(equation, method.order).size(), std::ssize(space->mesh->elements));
  return {std::make_shared<VemSolution>(space, equation.components(), std::move(outputs)),
          std::move(report)};
}

}  // namespace pixvem::plane
