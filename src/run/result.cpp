#include "run/result.hpp"

#include <cmath>

#include <nlohmann/json.hpp>

#include "base/parallel.hpp"

namespace pixvem {
namespace {

Json to_array(const Vector& values) {
  return std::vector(values.begin(), values.end());
}

/// A number for a scalar field, and an array for a displacement.
Json by_component(const Vector& values) {
  return values.size() == 1 ? Json(values[0]) : to_array(values);
}

Json to_json(const Setting& setting) {
  Json json = setting.kind == Setting::Kind::array ? Json::array() : Json::object();
  switch (setting.kind) {
    case Setting::Kind::number:
      return setting.value == std::round(setting.value) && std::abs(setting.value) < 1e15
                 ? Json(std::llround(setting.value))
                 : Json(setting.value);
    case Setting::Kind::boolean:
      return setting.value != 0;
    case Setting::Kind::text:
      return setting.spelling;
    default:
      for (const Setting& child : setting.children) {
        (json.is_array() ? json.emplace_back() : json[child.key]) = to_json(child);
      }
      return json;
  }
}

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
    return {{"model", domain.exact ? "exact" : "pixels"}};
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

void add_values(const Run& run, Json& json) {
  const bool is_scalar = run.solution().components() == 1;
  const Totals& totals = run.totals;
  json["measure"] = totals.measure;
  json["material_measures"] = totals.material_measure;
  json["integral"] = by_component(totals.integral);
  json["min"] = by_component(run.extremes.min);
  json["max"] = by_component(run.extremes.max);
  json["energy"] = totals.energy / 2;

  const Grid& grid = run.domain.grid;
  const Vector mean = totals.flux / (grid.pixel_area() * to_point(grid.shape).prod());
  if (is_scalar) {
    json["mean_flux"] = to_array(mean);
  } else {
    json["mean_stress"] = Json::array({to_array(mean.head(2)), to_array(mean.tail(2))});
  }
  json["boundaries"] = Json::array();
  for (int entry = 0; entry < std::ssize(run.problem.places); ++entry) {
    json["boundaries"].push_back(
        {{"name", run.problem.places[entry].name},
         {is_scalar ? "flux" : "force", by_component(run.solved.report.boundary_flux.row(entry))}});
  }
  if (run.estimate) {
    json["error_estimate"] = run.estimate->error;
    json["surface_error_estimate"] = run.estimate->surface_error;
    json["refinements"] = run.estimate->refinements;
    json["tolerance_met"] = run.estimate->limit == Estimate::Limit::met;
  }
  if (run.errors) {
    json["error"] = {{"h1", run.errors->h1}, {"l2", run.errors->l2}};
  }
}

}  // namespace

Json result_json(const Run& run) {
  Json json{{"version", PIXVEM_VERSION},
            {"problem", run.problem.document.file().string()},
            {"settings", settings(run)},
            {"warnings", run.warnings}};
  add_discretisation(run, json);
  add_values(run, json);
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

std::string json_text(const Json& json) {
  return json.dump(2, ' ', false, Json::error_handler_t::replace) + '\n';
}

}  // namespace pixvem
