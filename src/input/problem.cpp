#include "input/problem.hpp"

#include <algorithm>

#include "base/text.hpp"
#include "input/sections.hpp"

namespace pixvem {
namespace {

constexpr int max_levels = 16;

Definitions read_definitions(const Setting& root, int dimension) {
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
    Sections{root, definitions, dimension}.formula(entry, Formula::Scope::boundary);
  }
  return definitions;
}

Refinement read_refinement(const Setting& table) {
  table.allow_keys({"point", "levels"});
  Refinement refinement{table.name(), read_point(table.at("point"), 2), std::nullopt};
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

Problem read_problem(const Document& document, const std::shared_ptr<const Image>& image) {
  const Setting& root = document.root();
  root.allow_keys(
      {"domain", "method", "equation", "material", "boundary", "refine", "exact", "define"});
  std::optional<ImageSpec> image_spec = read_image_spec(root, document.file().parent_path(), image);
  const int dimension = read_dimension(root, image_spec);
  const Sections sections{root, read_definitions(root, dimension), dimension};
  if (dimension == 3) {
    root.forbid({"refine"}, "is for 2D; in 3D all blocks have one size");
  }

  Problem problem(document);
  problem.equation = read_equation(sections);
  problem.domain = read_domain(sections, std::move(image_spec));
  read_method(sections.table("method"), problem);
  read_boundaries(sections, problem);
  for (const Setting* entry : sections.tables("refine")) {
    problem.mesh.refinements.push_back(read_refinement(*entry));
  }
  if (root.find("exact") != nullptr) {
    problem.exact = read_exact(sections, problem.equation.components());
  }
  if (std::ranges::count(problem.domain.periodic, true) == 0) {
    sections.table("equation")
        .forbid({"mean_gradient"}, "needs periodic sides: set domain.periodic");
  }
  return problem;
}

}  // namespace pixvem
