#pragma once

#include "problem/formula.hpp"
#include "problem/problem.hpp"

// The readers of a problem file's sections.

namespace pixvem {

/// The root of a problem file, with the names that its formulas may use.
struct Sections {
  const Setting& root;
  Definitions definitions;

  /// A table that may be missing, in which case it is empty.
  const Setting& table(std::string_view key) const;
  /// The entries of an array of tables that may be missing.
  std::vector<const Setting*> tables(std::string_view key) const;

  /// From a number or from text.
  Formula formula(const Setting& setting, Formula::Scope scope = Formula::Scope::domain) const;
  Field field(const Setting& setting, Formula::Scope scope = Formula::Scope::domain) const;
};

Point read_point(const Setting& setting);
Selection read_selection(const Setting& setting);

/// [domain], and where each [[material]] lies.
DomainSpec read_domain(const Sections& sections, const std::filesystem::path& folder);

/// [equation], and what each [[material]] is.
Equation read_equation(const Sections& sections);

/// [[boundary]]
void read_boundaries(const Sections& sections, Problem& problem);

/// [exact]
ExactSolution read_exact(const Sections& sections, int components);

}  // namespace pixvem
