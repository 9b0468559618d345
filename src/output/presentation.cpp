// The keys and lines that say how a result was computed.

#include "output/presentation.hpp"

#include <cmath>

#include <fmt/ranges.h>

#include "base/parallel.hpp"
#include "base/ranks.hpp"
#include "output/answers.hpp"

namespace pixvem {
namespace {

using InPlane = Computation::InPlane;
using InVolume = Computation::InVolume;

/// The entries for the axes that the domain has.
template <class T>
std::vector<T> per_axis(const Report& report, const std::array<T, 3>& entries) {
  return {entries.begin(), entries.begin() + report.problem.domain.dimension};
}

Json block_json(double block) {
  return block >= 1 ? Json(std::lround(block)) : Json(block);
}

void add_domain_settings(const Report& report, Json& settings) {
  const Problem& problem = report.problem;
  const Computation& computation = report.computation;
  Json& json = settings["domain"];
  json["surface"] = computation.surface == SurfaceModel::pixels     ? "pixels"
                    : computation.surface == SurfaceModel::restored ? "restored"
                                                                    : "smooth";
  if (problem.domain.image) {
    json["pixel_size"] = per_axis(report, computation.grid.placement.pixel_size);
    json["origin"] = per_axis(report, computation.grid.placement.origin);
    if (!settings.contains("material")) {
      json["select"] = to_string(computation.selections.front());
    }
  } else {
    json["pixels"] = std::ranges::max(computation.grid.shape);
    if (problem.domain.dimension == 2) {
      json["pixel_rule"] = name_of(problem.domain.pixel_rule, pixel_rule_names);
    }
  }
  if (const int periodic = problem.domain.periodic_axes();
      problem.command != Command::solve && periodic % problem.domain.dimension == 0) {
    json["periodic"] = periodic > 0;
  }
}

void add_method_settings(const Report& report, Json& settings) {
  const Method& method = report.computation.method;
  Json& json = settings["method"];
  json.update({{"space", name_of(method.space, space_names)},
               {"order", method.order},
               {"block", block_json(report.computation.block)},
               {"beta", method.beta}});
  if (method.dimension == 2 || report.problem.command == Command::solve) {
    json["correction"] = name_of(method.correction, correction_names);
  }
  if (method.dimension == 2) {
    json.update(
        {{"gamma", method.penalty == Penalty::inverse ? Json("inverse") : Json(method.gamma())},
         {"penalty_free", method.penalty == Penalty::free},
         {"eliminate_lazy", method.eliminate_lazy},
         {"fallback", method.fallback}});
  } else {
    json["solver"] = report.computation.solver == Algorithm::direct ? "direct" : "iterative";
    settings["ranks"] = ranks::count();
  }
}

/// Those of --material, with what other flags say of them.
void add_material_settings(const Problem& problem, Json& settings) {
  const auto name = [&](Label label) { return to_string(problem.domain.selections[label - 1]); };
  const bool is_solid = problem.equation.physics() == Physics::elasticity;
  Json& list = settings["material"] = Json::array();
  for (std::size_t i = 0; i < problem.phases.size() && !problem.phases[i].is_cap; ++i) {
    const Phase& phase = problem.phases[i];
    Json& entry = list.emplace_back(Json{{"select", name(i + 1)}});
    entry[!is_solid              ? "conductivity"
          : phase.is_isotropic() ? "young"
                                 : "constants"] =
        phase.is_isotropic() ? Json(phase.modulus) : Json(phase.constants);
    if (phase.poisson) {
      entry["poisson"] = *phase.poisson;
    }
    if (phase.expansion) {
      entry["expansion"] = to_array(*phase.expansion);
    }
    if (phase.follows_directions) {
      entry["follows_directions"] = true;
    } else if (!phase.orientation.rotation.isIdentity(0)) {
      entry["rotation"] = to_table(phase.orientation.rotation);
    }
  }
  for (const auto& [labels, resistance] : problem.equation.resistances) {
    settings["contact_resistance"][name(labels.first) + "/" + name(labels.second)] = resistance;
  }
}

/// What was given, with what was chosen automatically filled in.
Json settings_json(const Report& report, const Document& given) {
  const Problem& problem = report.problem;
  Json settings = to_json(given.root());
  if (problem.lists_materials) {
    add_material_settings(problem, settings);
  }
  add_domain_settings(report, settings);
  add_method_settings(report, settings);
  settings["equation"]["type"] = name_of(problem.equation.physics(), physics_names);
  settings["threads"] = thread_count();
  return settings;
}

/// Only a 2D problem file has these, and it has no others on its solver.
const InPlane* plane_details(const Report& report) {
  return report.problem.command == Command::solve
             ? std::get_if<InPlane>(&report.computation.details)
             : nullptr;
}

void add_computation(const Report& report, Json& json) {
  const Computation& computation = report.computation;
  json.update({{"shape", per_axis(report, computation.grid.shape)},
               {"pixel_size", per_axis(report, computation.grid.placement.pixel_size)},
               {"surface", {{"model", name_of(computation.surface, surface_model_names)}}},
               {"block_size", computation.block_size},
               {"elements", computation.elements},
               {"unknowns", computation.unknowns},
               {"unknowns_full", computation.unknowns_full}});
  if (const auto* volume = std::get_if<InVolume>(&computation.details)) {
    json["feature_length"] = volume->feature_length;
    json["memory_estimate"] = std::llround(volume->memory_estimate);
  } else if (const auto& faces = std::get<InPlane>(computation.details).recovered) {
    json["surface"].update({{"faces", faces->all}, {"fallback_faces", faces->fallback}});
  }
  if (const InPlane* plane = plane_details(report)) {
    json.update({{"unknowns_active", plane->unknowns_active},
                 {"stiffened_elements", plane->stiffened_elements},
                 {"fallback_elements", plane->fallback_elements}});
    if (plane->condition_number) {
      json["condition_number"] = *plane->condition_number;
    }
  } else {
    json["solver"] = {{"name", name_of(computation.solver, algorithm_names)},
                      {"iterations", computation.iterations}};
  }
  if (const auto& check = computation.check) {
    json["check"] = {{"extent", check->is_whole ? "whole" : "boxes"},
                     {"gives_value", check->gives_value},
                     {"split", check->split},
                     {"unknowns", check->unknowns},
                     {"distance", check->distance}};
  }
  if (computation.refinement) {
    json["refinements"] = computation.refinement->steps;
    json["tolerance_met"] = computation.refinement->meets_tolerance;
  }
}

std::string describe_staggered_grid(const Report& report) {
  const auto split = std::lround(1 / report.computation.block);
  return fmt::format("Stokes flow, staggered on the {}{}", report.problem.domain.pixels_name(),
                     split > 1 ? fmt::format(" split {}", split) : "");
}

KeyValues describe_computation(const Report& report) {
  const Computation& computation = report.computation;
  const Method& method = computation.method;
  const std::string space =
      fmt::format("{}, order {}, block {}", name_of(method.space, space_names), method.order,
                  computation.block);
  KeyValues lines{
      {"domain",
       fmt::format("{} {}, {}", fmt::join(per_axis(report, computation.grid.shape), " x "),
                   report.problem.domain.pixels_name(), describe_surface(computation.surface))}};
  if (const InPlane* plane = plane_details(report)) {
    lines.emplace_back("method", fmt::format("{}, correction {}", space,
                                             name_of(method.correction, correction_names)));
    lines.emplace_back("elements",
                       fmt::format("{} ({} stiffened, {} with fallback)", computation.elements,
                                   plane->stiffened_elements, plane->fallback_elements));
    lines.emplace_back("unknowns", fmt::format("{} ({} before elimination)", computation.unknowns,
                                               computation.unknowns_full));
  } else {
    const bool is_flow = report.problem.equation.physics() == Physics::flow;
    lines.emplace_back("method", is_flow ? describe_staggered_grid(report)
                                 : method.space == SpaceKind::voxel ? "voxel"
                                                                    : space);
    lines.emplace_back(
        "unknowns",
        fmt::format("{} on {} elements, {} iterations", computation.unknowns, computation.elements,
                    computation.iterations > 0 ? std::to_string(computation.iterations) : "no"));
  }
  if (const auto& check = computation.check) {
    lines.emplace_back("check",
                       fmt::format("{} {} split {}, which the elements are {:.2g} % from{}",
                                   check->gives_value ? "the value is from" : "against",
                                   report.problem.domain.pixels_name(), check->split,
                                   check->distance > 1e-9 ? 100 * check->distance : 0,
                                   check->is_whole ? "" : " in some boxes"));
  }
  return lines;
}

}  // namespace

std::string describe_surface(SurfaceModel model) {
  switch (model) {
    case SurfaceModel::pixels:
      return "staircase boundary";
    case SurfaceModel::fractions:
      return "smooth boundary from volume fractions";
    case SurfaceModel::restored:
      return "smooth boundary from the restored scan";
    case SurfaceModel::exact:
      return "exact boundary";
    default:
      return fmt::format("smooth boundary recovered from a {} image",
                         name_of(model, surface_model_names));
  }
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
    case Setting::Kind::function:
      return setting.spelling;
    default:
      for (const Setting& child : setting.children) {
        (json.is_array() ? json.emplace_back() : json[child.key]) = to_json(child);
      }
      return json;
  }
}

Presentation present(const Report& report, const Document& given) {
  const Problem& problem = report.problem;
  Presentation out{given.file().filename().string(),
                   {{"version", PIXVEM_VERSION}},
                   describe_computation(report)};
  Json& json = out.json;
  if (problem.command == Command::solve) {
    json["problem"] = given.file().string();
  } else {
    const std::string_view command = name_of(problem.command, command_names);
    const Setting* domain = given.root().find("domain");
    const Setting* image = domain != nullptr ? domain->find("image") : nullptr;
    const std::filesystem::path file = image != nullptr ? image->spelling : "an array";
    out.title = fmt::format("{}: {}", file.filename().string(), command);
    json["command"] = command;
  }
  json["unit"] = problem.domain.grid.unit.empty() ? Json() : Json(problem.domain.grid.unit);
  json["settings"] = settings_json(report, given);
  json["warnings"] = report.warnings;
  add_computation(report, json);
  if (problem.domain.image) {
    present_survey(problem.domain, out);
  }
  present_answer(report, out);

  if (const InPlane* plane = plane_details(report); plane != nullptr && plane->condition_number) {
    out.summary.emplace_back("condition", fmt::format("{:.2e}", *plane->condition_number));
  }
  const Seconds& seconds = report.computation.seconds;
  for (const auto& [stage, time] : seconds) {
    json["seconds"][std::string(name_of(stage, stage_names))] = time;
  }
  out.summary.emplace_back("time", fmt::format("{:.2f} s", seconds.at(Stage::total)));
  return out;
}

}  // namespace pixvem
