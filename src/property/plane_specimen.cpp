#include <algorithm>
#include <utility>

#include "property/specimen.hpp"
#include "run/export/export.hpp"
#include "run/meshing.hpp"
#include "run/result.hpp"
#include "run/solve_on.hpp"
#include "run/volume/domain.hpp"
#include "run/warnings.hpp"

namespace pixvem {
namespace {

/// The error is taken for this times the change from the next lower order. At the worst corners the
/// two are about equal, and elsewhere the error is less.
constexpr double error_per_change = 2;

Problem case_problem(Problem problem, const MaterialTable& materials, const Experiment& experiment,
                     const Experiment::Case& load_case, const Point& origin) {
  problem.tolerance.reset();
  problem.equation = materials.equation(2);
  const Matrix gradient = load_case.gradient.topLeftCorner(problem.equation.components(), 2);
  std::vector<Field> values;
  for (const Point slopes : gradient.rowwise()) {
    const auto affine = [slopes, start = load_case.at_origin - slopes.dot(origin)](
                            const Points& x, const Points& /*normals*/) -> Vector {
      return product(x, slopes).array() + start;
    };
    values.emplace_back(affine, "the load");
  }
  experiment.add_grips(values, problem.equation, problem.places);
  problem.equation.mean_gradient = problem.domain.periodic[0] ? gradient : Matrix();
  return problem;
}

/// G : ∫ σ over the image's area, for the G of each case.
Vector mean_work(const Totals& totals, const Experiment& experiment, const Grid& grid) {
  return Vector::NullaryExpr(std::ssize(experiment.cases), [&](Eigen::Index i) {
    const Matrix gradient =
        experiment.cases[i].gradient.topLeftCorner(totals.integral.size(), 2).transpose();
    return gradient.reshaped().dot(totals.flux) / (grid.pixel_area() * to_point(grid.shape).prod());
  });
}

Response solve_cases(const Problem& problem, const Domain& domain, const MaterialTable& materials,
                     const Experiment& experiment) {
  const auto cases = std::ssize(experiment.cases);
  Response response;
  response.mean_energy.resize(cases, cases);
  Eigen::ArrayXd other_energies(cases);  // at another order
  for (int i = 0; i < cases; ++i) {
    const auto run = std::make_shared<Run>(run_problem(
        case_problem(problem, materials, experiment, experiment.cases[i], domain.grid.origin),
        domain));
    response.mean_energy.col(i) = mean_work(run->totals, experiment, domain.grid);
    const int other_order = run->method.order > 1 ? run->method.order - 1 : 2;
    const Solved other = solve_on(run->problem, domain, run->mesh, problem.method_at(other_order));
    other_energies[i] =
        mean_work(integrate(*other.solution, run->problem.equation), experiment, domain.grid)[i];
    response.balance = experiment.has_ends ? end_balance(run->solved.report.boundary_flux) : 0;
    response.solid_share = std::min(1.0, run->totals.measure / solution_values(*run).box_measure);

    run->solved.report.floating_parts.clear();  // islands are to be expected, and carry nothing
    run->warnings = collect_warnings(*run);
    const Json result = result_json(*run);
    for (const char* key : {"version", "settings", "warnings", "shape", "pixel_size", "surface",
                            "block_size", "elements", "unknowns", "unknowns_full"}) {
      response.description[key] = result[key];
    }
    response.description["solver"] = {{"name", "direct"}, {"iterations", 0}};
    response.description["seconds"] = Json::object();
    response.fields.push_back({experiment.cases[i].name, [run] { return plane_fields(run); }});
  }
  const Eigen::ArrayXd energies = response.mean_energy.diagonal();
  response.error_estimates =
      (energies > 1e-10 * energies.maxCoeff())
          .select(error_per_change * (other_energies / energies - 1).abs(), 0);
  response.mean_energy = (response.mean_energy + response.mean_energy.transpose()).eval() / 2;
  return response;
}

/// Halves the block while that is safe, and then raises the order. False if neither is left.
bool refine(Problem& problem, const Domain& domain) {
  constexpr int highest_order = 8;
  const int block = choose_block(problem, domain);
  const bool can_halve = block >= (domain.surface() != nullptr ? 4 : 2);
  problem.mesh.block = can_halve ? block / 2 : block;
  problem.method = problem.method_at(problem.method.order + !can_halve);
  return can_halve || problem.method.order <= highest_order;
}

}  // namespace

Specimen plane_specimen(const Problem& given, const MaterialTable& materials) {
  DomainSpec staircase = given.domain;
  staircase.surface = SurfaceMode::pixels;
  const auto pixels = volume::Domain(std::move(staircase), true).mesh(16, true);
  const auto domain = std::make_shared<const Domain>(make_domain(given.domain));
  return [given, materials, pixels, domain](const Experiment& experiment) {
    const bool carries_load = volume::Body(pixels, experiment.keep).elements() > 0;
    Problem problem = given;
    Response response = solve_cases(problem, *domain, materials, experiment);
    int refinements = 0;
    const auto is_met = [&] {
      return !carries_load || response.error_estimates.maxCoeff() <= *given.tolerance;
    };
    for (; given.tolerance && !is_met() && refine(problem, *domain); ++refinements) {
      response = solve_cases(problem, *domain, materials, experiment);
    }
    if (given.tolerance) {
      response.description.update({{"refinements", refinements}, {"tolerance_met", is_met()}});
      if (!is_met()) {
        response.description["warnings"].push_back(
            fmt::format("the tolerance {:g} is not met: the image's resolution is the limit. The "
                        "estimated error is {:.1e}",
                        *given.tolerance, response.error_estimates.maxCoeff()));
      }
    }
    if (!carries_load) {
      response.mean_energy.setZero();
      response.error_estimates.setZero();
      response.balance = 0;
    }
    // The pixels tell what is connected, and the recovered boundary how large it all is.
    const double solid_share = response.solid_share;
    measure_shares(*pixels, response);
    response.spanning_shares *= solid_share / std::exchange(response.solid_share, solid_share);
    return response;
  };
}

}  // namespace pixvem
