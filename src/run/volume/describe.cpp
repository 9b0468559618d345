#include "run/volume/describe.hpp"

#include <fmt/format.h>

#include "base/parallel.hpp"
#include "run/result_values.hpp"

namespace pixvem::volume {
namespace {

Json job_settings(const Domain& domain, const Problem& problem, const JobResult& result) {
  const int axes = domain.spec().dimension;
  Json json = to_json(problem.document.root());
  Json& where = json["domain"];
  where["surface"] = domain.is_smooth() ? "smooth" : "pixels";
  if (const Scan* scan = domain.scan()) {
    where["pixel_size"] = to_array(domain.voxels().voxel_size.head(axes));
    where["origin"] = to_array(domain.voxels().origin.head(axes));
    if (scan->selections().size() == 1 && !json.contains("material")) {
      where["select"] = to_string(scan->selections().front());
    }
  } else {
    where["pixels"] = domain.voxels().voxels.maxCoeff();
  }
  Json& method = json["method"];
  method["space"] = space_names[static_cast<int>(problem.space)];
  method["order"] = result.order;
  method["block"] = result.block >= 1 ? Json(std::lround(result.block)) : Json(result.block);
  method["beta"] = problem.method.beta;
  method["solver"] = result.solved.solver == "direct" ? "direct" : "iterative";
  json["equation"]["type"] = result.model.components() == 1 ? "diffusion" : "elasticity";
  json["threads"] = thread_count();
  json["ranks"] = ranks::count();
  return json;
}

}  // namespace

Json describe_job(const Domain& domain, const Problem& problem, const JobResult& result) {
  const int axes = domain.spec().dimension;
  const Lattice& voxels = domain.voxels();
  const Solved& solved = result.solved;
  std::vector<std::string> warnings =
      domain.scan() != nullptr ? domain.scan()->header().warnings : std::vector<std::string>();
  if (!result.unmet_tolerance.empty()) {
    warnings.push_back(result.unmet_tolerance);
  }
  const double material_voxels =
      static_cast<double>(count(voxels.voxels)) * domain.measures().solid / domain.measures().box;
  Json json{{"version", PIXVEM_VERSION},
            {"settings", job_settings(domain, problem, result)},
            {"warnings", warnings},
            {"shape", std::vector(voxels.voxels.begin(), voxels.voxels.begin() + axes)},
            {"pixel_size", to_array(voxels.voxel_size.head(axes))},
            {"surface", {{"model", domain.surface_model()}}},
            {"feature_length", domain.measures().feature_length},
            {"block_size", result.block * voxels.voxel_size.minCoeff()},
            {"elements", problem.space == SpaceKind::voxel ? std::llround(material_voxels)
                                                           : result.body->elements()},
            {"unknowns", solved.unknowns},
            {"unknowns_full", solved.unknowns_full},
            {"solver", {{"name", solved.solver}, {"iterations", solved.iterations}}},
            {"memory_estimate", std::llround(result.memory_estimate)},
            {"seconds",
             {{"mesh", result.mesh_seconds},
              {"assembly", solved.assembly_seconds},
              {"solve", solved.solve_seconds}}}};
  if (problem.tolerance) {
    json["refinements"] = result.refinements;
    json["tolerance_met"] = result.unmet_tolerance.empty();
  }
  return json;
}

KeyValues summarise_job(const Json& json) {
  const Json& method = json["settings"]["method"];
  const std::vector<int> shape = json["shape"];
  const int iterations = json["solver"]["iterations"];
  return {
      {"domain",
       fmt::format("{} {}, {}", fmt::join(shape, " x "), shape.size() == 3 ? "voxels" : "pixels",
                   describe_surface(json["surface"]["model"]))},
      {"method", method["space"] == "voxel"
                     ? "voxel"
                     : fmt::format("vem, order {}, block {}", method["order"].dump(),
                                   method["block"].dump())},
      {"unknowns",
       fmt::format("{} on {} elements, {}", json["unknowns"].dump(), json["elements"].dump(),
                   iterations > 0 ? fmt::format("{} iterations", iterations) : "no iterations")}};
}

}  // namespace pixvem::volume
