#pragma once

#include "input/formula.hpp"
#include "input/request.hpp"

// The readers of a problem file's sections.

namespace pixvem {

/// The root of a problem file, with the names that its formulas may use.
struct Sections {
  const Setting& root;
  Definitions definitions;
  int dimension;

  /// A table that may be missing, in which case it is empty.
  const Setting& table(std::string_view key) const;
  /// The entries of an array of tables that may be missing.
  std::vector<const Setting*> tables(std::string_view key) const;

  /// From a number or from text.
  Formula formula(const Setting& setting, Formula::Scope scope = Formula::Scope::domain) const;
  Field field(const Setting& setting, Formula::Scope scope = Formula::Scope::domain) const;
};

Vector read_point(const Setting& setting, int dimension);
Selection read_selection(const Setting& setting);

/// Those keys of [domain] that say how to read an image.
ReadOptions read_image_options(const Setting& table);

/// The dimension of [domain], and its image if it has one.
Domain open_domain(const Request& request);

/// The rest of [domain], and where each [[material]] lies.
void read_domain(const Sections& sections, Domain& domain);

/// [method], given the command and the domain. `needs_volumes` says that the materials need what
/// only the elements for volumes have.
void read_method(const Setting& table, bool needs_volumes, Problem& problem);

/// [equation], what each [[material]] is, and [[boundary]].
Equation read_equation(const Sections& sections, const Domain& domain);

/// [exact]
std::optional<ExactSolution> read_exact(const Sections& sections, Physics physics);

/// Throws an InputError that starts with `origin`, unless an isotropic solid can have this ratio.
double checked_poisson(double ratio, std::string_view origin);

/// The phases and the materials of a property's command, given the domain and the method.
void read_materials(const Sections& sections, const Request& request, Problem& problem);

/// Those, and its question.
void read_property(const Sections& sections, const Request& request, Problem& problem);

}  // namespace pixvem
