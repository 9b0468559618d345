#include "base/text.hpp"
#include "input/sections.hpp"
#include "volume/hho/space.hpp"

namespace pixvem {
namespace {

constexpr int max_block = 1 << 16;
constexpr int max_volume_block = 64;

void read_penalty(const Setting& table, Problem& problem) {
  if (const Setting* gamma = table.find("gamma")) {
    table.forbid({"gamma_bar"}, "cannot be given together with 'gamma'");
    if (gamma->kind == Setting::Kind::text && !text::to_number<double>(gamma->spelling) &&
        gamma->spelling.find(',') == std::string::npos) {
      problem.method.penalty =
          gamma->choice({"auto", "inverse"}) == 1 ? Penalty::inverse : Penalty::gamma;
    } else {
      problem.gamma = gamma->positive();
    }
  }
  if (const Setting* gamma_bar = table.find("gamma_bar")) {
    problem.gamma_bar = gamma_bar->positive();
  }
  if (table.find("penalty_free") != nullptr && table.at("penalty_free").boolean()) {
    problem.method.penalty = Penalty::free;
  }
}

void read_space(const Setting& table, Problem& problem) {
  const Setting* space = table.find("space");
  problem.space =
      space != nullptr ? static_cast<SpaceKind>(space->choice(space_names)) : SpaceKind::vem;
  const bool is_fem = problem.space == SpaceKind::fem_q || problem.space == SpaceKind::fem_p;
  if (problem.domain.dimension == 3 && is_fem) {
    space->fail(R"(must be "vem" or "voxel" in 3D)");
  }
  if (problem.space == SpaceKind::voxel) {
    if (problem.domain.surface == SurfaceMode::smooth) {
      space->fail("= \"voxel\" works on the staircase, and cannot go with a smooth surface");
    }
    table.forbid({"tolerance"}, "needs method.space = \"vem\"");
    problem.domain.surface = SurfaceMode::pixels;
    problem.method.order = 1;
  }
}

}  // namespace

void read_method(const Setting& table, Problem& problem) {
  table.allow_keys({"order", "block", "correction", "space", "gamma", "gamma_bar", "penalty_free",
                    "beta", "eliminate_lazy", "fallback", "delta_refinement", "tolerance",
                    "condition_number", "solver", "max_memory"});
  const bool is_volume = problem.domain.dimension == 3;
  Method& method = problem.method;
  method.order = is_volume ? volume::default_order : method.order;
  if (const Setting* order = table.find("order")) {
    method.order = static_cast<int>(order->integer(1, is_volume ? volume::max_order : max_order));
  }
  if (const Setting* block = table.find("block");
      block && text::lower_case(block->spelling) != "auto") {
    problem.mesh.block =
        static_cast<int>(block->integer(1, is_volume ? max_volume_block : max_block));
  }
  if (const Setting* correction = table.find("correction")) {
    method.correction = static_cast<Correction>(correction->choice(correction_names));
  }
  read_space(table, problem);
  if (const Setting* solver = table.find("solver")) {
    problem.solver = static_cast<SolverKind>(solver->choice(solver_names));
  }
  if (const Setting* memory = table.find("max_memory")) {
    problem.max_memory = memory->positive();
  }
  if (const Setting* beta = table.find("beta")) {
    method.beta = beta->positive();
  }
  if (const Setting* tolerance = table.find("tolerance")) {
    problem.tolerance = tolerance->positive();
  }
  for (const auto& [key, flag] : {std::pair("eliminate_lazy", &method.eliminate_lazy),
                                  std::pair("fallback", &method.fallback),
                                  std::pair("delta_refinement", &problem.mesh.delta_refinement),
                                  std::pair("condition_number", &problem.condition_number)}) {
    if (const Setting* setting = table.find(key)) {
      *flag = setting->boolean();
    }
  }
  if (problem.mesh.delta_refinement && problem.domain.image) {
    table.at("delta_refinement").fail("needs an exact shape: an image's pixels are given");
  }
  read_penalty(table, problem);
  method = problem.method_at(method.order);
}

}  // namespace pixvem
