#include "study/paper/experiments.hpp"

#include <fmt/format.h>

#include "study/paper/findings.hpp"

namespace pixvem::paper {
namespace {

/// Meshes by their blocks across the domain, which double from one to the next.
struct Meshes {
  int coarsest;
  int finest;
};

using Variations = std::vector<std::vector<std::string>>;

/// Every order on a sequence of meshes, for each step of the further variations.
Sweep mesh_sweep(std::string name, int block, Meshes meshes, std::vector<std::string> settings,
                 Variations further) {
  settings.push_back(fmt::format("method.block={}", block));
  further.insert(
      further.begin(),
      {{fmt::format("domain.pixels={}:{}:x2", meshes.coarsest * block, meshes.finest * block)},
       {"method.order=1:6"}});
  return {std::move(name), "disk", std::move(settings), std::move(further)};
}

std::vector<Sweep> for_blocks(const std::string& name, const std::vector<int>& blocks,
                              Meshes meshes, const std::vector<std::string>& settings,
                              const Variations& further = {}) {
  std::vector<Sweep> sweeps;
  sweeps.reserve(blocks.size());
  for (const int block : blocks) {
    sweeps.push_back(
        mesh_sweep(fmt::format("{}_block{}", name, block), block, meshes, settings, further));
  }
  return sweeps;
}

auto convergence_by(const Namer& panel) {
  return [=](const std::vector<Series>& all) { return convergence_findings(all, panel); };
}

TestCase baseline_experiment(Meshes meshes) {
  return {"baselines",
          "Finite and virtual elements on single pixels",
          "Franke's function on the disk, with h = H and γ from each element's inverse inequality.",
          "All variants are optimal for k ≤ 3 and lose optimality at k = 6. (A) does better than "
          "(B) and (C), and Qₖ does worst.",
          {mesh_sweep("baselines", 1, meshes, {"method.gamma=inverse"},
                      {{"method.space=fem-p,fem-p,fem-q,fem-q,vem,vem",
                        "method.correction=sbm,bhl,sbm,bhl,sbm,bdt"}})},
          convergence_by(join(space_label, correction_label))};
}

TestCase convergence_experiment(Meshes meshes) {
  return {"convergence",
          "Virtual elements on blocks of pixels",
          "Franke's function on the disk, with γ = 100.",
          "The instabilities fade as h/H falls. At 1/8 the rates are k in H¹ and k + 1 in L² for "
          "every order.",
          for_blocks("convergence", {2, 4, 8}, meshes, {"method.gamma=100"},
                     {{"method.correction=sbm,bdt"}}),
          convergence_by(join(ratio_label(), correction_label))};
}

TestCase penalty_experiment(Meshes meshes) {
  return {"gamma",
          "The penalty γ",
          "Franke's function on the disk, with h/H = 1/8.",
          "γ = 10 is too low for k > 2, and 100 for k = 6. With 150 all orders are optimal, and a "
          "larger γ does no harm.",
          {mesh_sweep("gamma", 8, meshes, {},
                      {{"method.correction=sbm,bdt"}, {"method.gamma=10,100,150"}})},
          convergence_by(join(setting_label("γ = {}", "method.gamma"), correction_label))};
}

TestCase penalty_free_experiment(Meshes meshes) {
  return {
      "penalty-free",
      "The penalty-free variant",
      "Franke's function on the disk, with h/H = 1/8 and (A). β scales the stabilisation.",
      "Not tested. The authors expect their analysis to carry over if β is large enough.",
      {mesh_sweep("penalty_free", 8, meshes, {"method.penalty_free=true"}, {{"method.beta=1,10"}})},
      convergence_by(setting_label("no penalty, β = {}", "method.beta"))};
}

TestCase unknowns_experiment(Meshes meshes) {
  TestCase experiment{
      "unknowns",
      "Active unknowns",
      "The disk. Active unknowns are those that the lazy elimination leaves, with the interior "
      "moments. pixvem then condenses all that belong to one element.",
      "For small H and h/H ≤ 1/4, the number of active unknowns does not grow as h/H falls.",
      for_blocks("unknowns", {2, 4, 8, 16, 32}, meshes,
                 {"method.gamma=100", "method.correction=sbm"}),
      unknowns_findings};
  for (Sweep& sweep : experiment.sweeps) {
    sweep.report = {"unknowns_full", "unknowns_active", "unknowns"};
  }
  return experiment;
}

TestCase overhead_experiment(int finest) {
  TestCase experiment{
      "overhead",
      "The cost of the lazy elimination",
      "The disk. Each ratio is of two single timings, so it varies with the machine and its load.",
      "The elimination takes from 0.006 to 0.33 of the time of the assembly, and more on finer "
      "meshes.",
      {},
      overhead_findings};
  for (const int block : {8, 16}) {
    experiment.sweeps.push_back(
        {fmt::format("overhead_block{}", block),
         "disk",
         {fmt::format("method.block={}", block), "method.gamma=100", "method.correction=sbm"},
         {{fmt::format("domain.pixels={}:{}:x4", 2 * block, finest * block)}, {"method.order=1:6"}},
         {"seconds.elimination", "seconds.assembly", "seconds.total"}});
  }
  return experiment;
}

TestCase condition_experiment(Meshes meshes) {
  TestCase experiment{
      "condition",
      "Condition numbers",
      "The disk, with γ = 100. The estimate is of the global system in the 2-norm. Interior "
      "moments are always condensed; with the lazy unknowns kept, every boundary node is in it.",
      "The elimination leaves the condition number almost unchanged. For small h/H it is lower "
      "with the correction than without.",
      for_blocks("condition", {2, 4, 8}, meshes,
                 {"method.gamma=100", "method.condition_number=true"},
                 {{"method.correction=sbm,sbm,none", "method.eliminate_lazy=true,false,true"}}),
      condition_findings};
  for (Sweep& sweep : experiment.sweeps) {
    sweep.variations[1] = {"method.order=2,4,6"};
    sweep.report = {"unknowns", "condition_number"};
  }
  return experiment;
}

TestCase bean_experiment(int highest_order) {
  return {"bean",
          "hp refinement on the bean",
          "A corner singularity. At order k, blocks are halved k + 2 times towards the corner, and "
          "the pixels shrink with them (δ refinement).",
          "The H¹ error falls exponentially in the cube root of the unknowns, as on a polygon.",
          {{"bean",
            "bean",
            {},
            {{fmt::format("method.order=1:{}", highest_order),
              fmt::format("refine.0.levels=3:{}", highest_order + 2)},
             {"method.gamma_bar=1,10,100"},
             {"method.correction=sbm,bdt"}}}},
          hp_findings};
}

TestCase elasticity_experiment(Meshes meshes) {
  Sweep sweep = mesh_sweep("elasticity", 8, meshes, {}, {});
  sweep.example = "elasticity";
  return {"elasticity",
          "Elasticity",
          "The unit disk with λ = μ = 1, h/H = 1/8 and (A). Unlike the paper, pixvem corrects the "
          "divergence in the λ term by the boundary's defects.",
          "The errors behave as for Poisson's equation.",
          {sweep},
          convergence_by([](const Trial&) { return "λ = μ = 1"; })};
}

TestCase incompressible_experiment(Meshes meshes) {
  Sweep sweep = mesh_sweep("incompressible", 8, meshes, {}, {{"define.nu=0.3,0.4999"}});
  sweep.example = "incompressible";
  return {"incompressible",
          "Nearly incompressible elasticity",
          "A solution without divergence, with h/H = 1/8 and (A). A method that locks has larger "
          "errors at ν = 0.4999 than at 0.3.",
          "Not tested.",
          {sweep},
          convergence_by(setting_label("ν = {}", "define.nu"))};
}

}  // namespace

std::vector<TestCase> experiments(bool quick) {
  const Meshes fine = quick ? Meshes{8, 32} : Meshes{8, 64};
  const Meshes medium = quick ? Meshes{4, 16} : Meshes{4, 32};
  const Meshes coarse = quick ? Meshes{4, 8} : Meshes{4, 32};
  std::vector<TestCase> all{baseline_experiment(fine),     convergence_experiment(fine),
                            penalty_experiment(medium),    penalty_free_experiment(medium),
                            unknowns_experiment(medium),   overhead_experiment(quick ? 8 : 128),
                            condition_experiment(coarse),  bean_experiment(quick ? 4 : 6),
                            elasticity_experiment(medium), incompressible_experiment(coarse)};
  for (TestCase& experiment : all) {
    for (Sweep& sweep : experiment.sweeps) {
      sweep.settings.emplace_back("method.fallback=false");  // the paper's method has no guard
      sweep.settings.emplace_back("method.estimate=false");
    }
  }
  return all;
}

}  // namespace pixvem::paper
