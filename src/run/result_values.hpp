#pragma once

#include <optional>
#include <string>
#include <vector>

#include "input/problem.hpp"
#include "plane/field/errors.hpp"
#include "plane/field/totals.hpp"
#include "run/answer.hpp"

// The parts of a result and a summary that do not depend on the dimension.

namespace pixvem {

Json to_array(const Vector& values);
/// Row by row.
Json to_table(const Matrix& values);
Json to_json(const Setting& setting);

/// Indented text with a final line feed. What is not finite becomes null, and bytes that are no
/// UTF-8 become U+FFFD.
std::string json_text(const Json& json);

/// In words, given the result's surface.model.
std::string describe_surface(const std::string& model);

struct SolutionValues {
  const Totals& totals;
  const Extremes& extremes;
  const std::optional<Errors>& errors;
  const std::vector<BoundaryPlace>& places;
  const Matrix& boundary_flux;
  double box_measure;
};

void add_values(const SolutionValues& values, Json& json);
void add_lines(const SolutionValues& values, KeyValues& summary);

}  // namespace pixvem
