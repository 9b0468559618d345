#include "problem/problem.hpp"

#include "image/text.hpp"
#include "problem/sections.hpp"

namespace pixvem {
namespace {

constexpr int max_block = 1 << 16;
constexpr int max_levels = 16;

Definitions read_definitions(const Setting& root) {
  Definitions definitions;
  const Setting* table = root.find("define");
  for (const Setting& entry : table != nullptr ? table->children : std::vector<Setting>{}) {
    const std::string name = text::lower_case(entry.key);
    if (is_reserved_name(name) || definitions.contains(name)) {
      entry.fail("is a name that formulas already have; letter case does not tell names apart");
    }
    if (name.find_first_not_of("abcdefghijklmnopqrstuvwxyz_0123456789") != std::string::npos ||
        name.find_first_not_of("0123456789") != 0) {
      entry.fail("must be a name of letters, digits and underscores");
    }
    definitions[name] = entry.kind == Setting::Kind::number ? entry.spelling : entry.text();
  }
  // Check each where it stands, so that a message names its own line.
  for (const Setting& entry : table != nullptr ? table->children : std::vector<Setting>{}) {
    Sections{root, definitions}.formula(entry, Formula::Scope::boundary);
  }
  return definitions;
}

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

void read_method(const Setting& table, Problem& problem) {
  table.allow_keys({"order", "block", "correction", "space", "gamma", "gamma_bar", "penalty_free",
                    "beta", "eliminate_lazy", "fallback", "delta_refinement", "tolerance",
                    "condition_number"});
  Method& method = problem.method;
  if (const Setting* order = table.find("order")) {
    method.order = static_cast<int>(order->integer(1, max_order));
  }
  if (const Setting* block = table.find("block");
      block && text::lower_case(block->spelling) != "auto") {
    problem.mesh.block = static_cast<int>(block->integer(1, max_block));
  }
  if (const Setting* correction = table.find("correction")) {
    method.correction = static_cast<Correction>(correction->choice(correction_names));
  }
  if (const Setting* space = table.find("space")) {
    problem.space = static_cast<SpaceKind>(space->choice(space_names));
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

Refinement read_refinement(const Setting& table) {
  table.allow_keys({"point", "levels"});
  Refinement refinement{table.name(), read_point(table.at("point")), std::nullopt};
  if (const Setting* levels = table.find("levels")) {
    refinement.levels = static_cast<int>(levels->integer(0, max_levels));
  }
  return refinement;
}

}  // namespace

Method Problem::method_at(int order) const {
  Method other = method;
  other.order = order;
  other.gamma = gamma.value_or(gamma_bar ? *gamma_bar * order * order : default_gamma(order));
  return other;
}

Problem read_problem(const Document& document) {
  const Setting& root = document.root();
  root.allow_keys(
      {"domain", "method", "equation", "material", "boundary", "refine", "exact", "define"});
  const Sections sections{root, read_definitions(root)};

  Problem problem(document);
  problem.equation = read_equation(sections);
  problem.domain = read_domain(sections, document.file().parent_path());
  read_method(sections.table("method"), problem);
  read_boundaries(sections, problem);
  for (const Setting* entry : sections.tables("refine")) {
    problem.mesh.refinements.push_back(read_refinement(*entry));
  }
  if (root.find("exact") != nullptr) {
    problem.exact = read_exact(sections, problem.equation.components());
  }
  if (!problem.domain.periodic[0] && !problem.domain.periodic[1]) {
    sections.table("equation")
        .forbid({"mean_gradient"}, "needs periodic sides: set domain.periodic");
  }
  return problem;
}

}  // namespace pixvem
