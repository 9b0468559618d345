#include "run/result.hpp"

#include "base/parallel.hpp"

namespace pixvem {
namespace {

void add_domain_settings(const Run& run, Json& json) {
  const Domain& domain = run.domain;
  json["surface"] = domain.surface() != nullptr ? "smooth" : "pixels";
  if (const auto& shape = run.problem.domain.shape) {
    json["pixels"] = std::ranges::max(domain.grid.shape);
    json["pixel_rule"] = pixel_rule_names[static_cast<int>(shape->rule)];
    return;
  }
  json["pixel_size"] = to_array(domain.grid.pixel_size);
  json["origin"] = to_array(domain.grid.origin);
  if (run.problem.document.root().find("material") == nullptr) {
    json["select"] = to_string(domain.selections.front());
  }
}

/// The problem file, with what was chosen automatically filled in.
Json settings(const Run& run) {
  Json json = to_json(run.problem.document.root());
  add_domain_settings(run, json["domain"]);
  const Method& method = run.method;
  Json& used = json["method"];
  used["space"] = space_names[static_cast<int>(run.problem.space)];
  used["order"] = method.order;
  used["block"] = run.block;
  used["correction"] = correction_names[static_cast<int>(method.correction)];
  used["gamma"] = method.penalty == Penalty::inverse ? Json("inverse") : Json(method.gamma);
  used["penalty_free"] = method.penalty == Penalty::free;
  used["beta"] = method.beta;
  used["eliminate_lazy"] = method.eliminate_lazy;
  used["fallback"] = method.fallback;
  json["equation"]["type"] = run.solution().components() == 1 ? "diffusion" : "elasticity";
  json["threads"] = thread_count();
  return json;
}

Json surface(const Domain& domain) {
  if (!domain.recovered) {
    return {{"model", domain.surface_model()}};
  }
  return {{"model", domain.recovered->model},
          {"faces", domain.recovered->faces},
          {"fallback_faces", domain.recovered->fallback_faces}};
}

void add_discretisation(const Run& run, Json& json) {
  const SolveReport& report = run.solved.report;
  const Grid& grid = run.domain.grid;
  json["shape"] = grid.shape;
  json["pixel_size"] = to_array(grid.pixel_size);
  json["surface"] = surface(run.domain);
  json["block_size"] = run.block * grid.pixel_size.maxCoeff();
  json["elements"] = run.solution().mesh().elements.size();
  json["stiffened_elements"] = report.stiffened_elements;
  json["fallback_elements"] = report.fallback_elements.size();
  json["floating_parts"] = report.floating_parts.size();
  json["unknowns"] = report.unknowns;
  json["unknowns_active"] = report.unknowns_active;
  json["unknowns_full"] = report.unknowns_full;
  if (report.condition_number) {
    json["condition_number"] = *report.condition_number;
  }
}

void add_estimate(const Estimate& estimate, Json& json) {
  json["error_estimate"] = estimate.error;
  json["surface_error_estimate"] = estimate.surface_error;
  json["refinements"] = estimate.refinements;
  json["tolerance_met"] = estimate.limit == Estimate::Limit::met;
}

}  // namespace

SolutionValues solution_values(const Run& run) {
  const Grid& grid = run.domain.grid;
  return {run.totals,
          run.extremes,
          run.errors,
          run.problem.places,
          run.solved.report.boundary_flux,
          grid.pixel_area() * to_point(grid.shape).prod()};
}

Json result_json(const Run& run) {
  Json json{{"version", PIXVEM_VERSION},
            {"problem", run.problem.document.file().string()},
            {"settings", settings(run)},
            {"warnings", run.warnings}};
  add_discretisation(run, json);
  add_values(solution_values(run), json);
  if (run.estimate) {
    add_estimate(*run.estimate, json);
  }
  const SolveReport::Seconds& solver = run.solved.report.seconds;
  json["seconds"] = {{"domain", run.seconds.domain},
                     {"mesh", run.seconds.mesh},
                     {"setup", solver.setup},
                     {"assembly", solver.assembly},
                     {"elimination", solver.elimination},
                     {"solve", solver.solve},
                     {"refinement", run.seconds.refinement},
                     {"analysis", run.seconds.analysis},
                     {"total", run.seconds.total}};
  return json;
}

}  // namespace pixvem
