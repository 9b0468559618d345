#include "base/text.hpp"
#include "input/sections.hpp"

namespace pixvem {
namespace {

constexpr int max_block = 1 << 16;
constexpr int max_volume_block = 64;

void read_penalty(const Setting& table, Method& method) {
  if (const Setting* gamma = table.find("gamma")) {
    table.forbid({"gamma_bar"}, "cannot be given together with 'gamma'");
    if (gamma->kind == Setting::Kind::text && !text::to_number<double>(gamma->spelling) &&
        gamma->spelling.find(',') == std::string::npos) {
      method.penalty = gamma->choice({"auto", "inverse"}) == 1 ? Penalty::inverse : Penalty::gamma;
    } else {
      method.given_gamma = gamma->positive();
    }
  }
  if (const Setting* gamma_bar = table.find("gamma_bar")) {
    method.gamma_bar = gamma_bar->positive();
  }
  if (table.find("penalty_free") != nullptr && table.at("penalty_free").boolean()) {
    method.penalty = Penalty::free;
  }
}

void read_space(const Setting& table, bool needs_volumes, Problem& problem) {
  Method& method = problem.method;
  const Setting* space = table.find("space");
  method.space =
      space != nullptr ? static_cast<SpaceKind>(space->choice(space_names)) : SpaceKind::vem;
  const bool is_fem = method.space == SpaceKind::fem_q || method.space == SpaceKind::fem_p;
  if (problem.domain.dimension == 3 && is_fem) {
    space->fail(R"(must be "vem" or "voxel" in 3D)");
  }
  if (method.space != SpaceKind::vem) {
    table.forbid({"tolerance"}, "needs method.space = \"vem\"");
  }
  if (method.space == SpaceKind::voxel) {
    if (problem.domain.asks_smooth_surface()) {
      space->fail("= \"voxel\" works on the staircase, and cannot go with a smooth surface");
    }
    problem.domain.surface = SurfaceMode::pixels;
  }
  // The 2D elements know of no finite volumes, no modulus map and no fractions.
  const bool weighs_pixels =
      problem.command == Command::tortuosity && problem.domain.surface == SurfaceMode::restored;
  const bool is_slab = problem.command != Command::solve && !is_fem &&
                       (method.space == SpaceKind::voxel || problem.command == Command::compress ||
                        problem.command == Command::electrode || weighs_pixels || needs_volumes);
  method.dimension = is_slab ? 3 : problem.domain.dimension;
}

void read_order(const Setting& table, Problem& problem) {
  Method& method = problem.method;
  const bool is_fixed = method.space == SpaceKind::voxel;
  method.order = default_order(method.dimension);
  if (const Setting* order = table.find("order")) {
    method.order = static_cast<int>(
        order->integer(1, max_order(is_fixed ? problem.domain.dimension : method.dimension)));
  }
  method.order = is_fixed ? 1 : method.order;
}

void read_bounds(const Setting& bounds, Problem& problem) {
  problem.method.bounds = bounds.boolean();
  if (!problem.method.bounds) {
    return;
  }
  if (problem.command != Command::tortuosity && problem.command != Command::conductivity) {
    bounds.fail("is for tortuosity and conductivity");
  }
  if (problem.domain.asks_smooth_surface()) {
    bounds.fail("holds for the staircase, and cannot go with a smooth surface");
  }
  problem.domain.surface = SurfaceMode::pixels;
}

}  // namespace

void read_method(const Setting& table, bool needs_volumes, Problem& problem) {
  table.allow_keys({"order", "block", "correction", "space", "gamma", "gamma_bar", "penalty_free",
                    "beta", "eliminate_lazy", "fallback", "delta_refinement", "tolerance",
                    "condition_number", "estimate", "solver", "max_memory", "bounds"});
  const bool is_volume = problem.domain.dimension == 3;
  Method& method = problem.method;
  read_space(table, needs_volumes, problem);
  read_order(table, problem);
  if (const Setting* bounds = table.find("bounds")) {
    read_bounds(*bounds, problem);
  }
  if (const Setting* block = table.find("block");
      block && text::lower_case(block->spelling) != "auto") {
    method.block = static_cast<int>(block->integer(1, is_volume ? max_volume_block : max_block));
  }
  if (const Setting* correction = table.find("correction")) {
    method.correction = static_cast<Correction>(correction->choice(correction_names));
  }
  if (const Setting* solver = table.find("solver")) {
    method.solver = static_cast<SolverKind>(solver->choice(solver_names));
  }
  if (const Setting* memory = table.find("max_memory")) {
    method.max_memory = memory->positive();
  }
  if (const Setting* beta = table.find("beta")) {
    method.beta = beta->positive();
  }
  if (const Setting* tolerance = table.find("tolerance")) {
    method.tolerance = tolerance->positive();
  }
  for (const auto& [key, flag] : {std::pair("eliminate_lazy", &method.eliminate_lazy),
                                  std::pair("fallback", &method.fallback),
                                  std::pair("delta_refinement", &method.delta_refinement),
                                  std::pair("condition_number", &method.condition_number),
                                  std::pair("estimate", &method.estimate)}) {
    if (const Setting* setting = table.find(key)) {
      *flag = setting->boolean();
    }
  }
  if (method.delta_refinement && problem.domain.image) {
    table.at("delta_refinement").fail("needs an exact shape: an image's pixels are given");
  }
  read_penalty(table, method);
  for (const char* key : {"gamma", "gamma_bar", "penalty_free", "eliminate_lazy", "fallback",
                          "delta_refinement", "condition_number", "estimate"}) {
    if (const Setting* setting = table.find(key); setting != nullptr && is_volume) {
      problem.warnings.push_back(setting->name() + " has no effect in 3D");
    }
  }
}

}  // namespace pixvem
