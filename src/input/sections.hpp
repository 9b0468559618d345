#pragma once

#include "input/formula.hpp"
#include "input/problem.hpp"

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

/// The image of [domain], if it has one: `given`, or else a file relative to `folder`.
std::optional<ImageSpec> read_image_spec(const Setting& root, const std::filesystem::path& folder,
                                         const std::shared_ptr<const Image>& given);

/// That of the image, or of the shape.
int read_dimension(const Setting& root, const std::optional<ImageSpec>& image);

/// The rest of [domain], and where each [[material]] lies.
DomainSpec read_domain(const Sections& sections, std::optional<ImageSpec> image);

/// [method]
void read_method(const Setting& table, Problem& problem);

/// [equation], and what each [[material]] is.
Equation read_equation(const Sections& sections);

/// [[boundary]]
void read_boundaries(const Sections& sections, Problem& problem);

/// [exact]
ExactSolution read_exact(const Sections& sections, int components);

}  // namespace pixvem
