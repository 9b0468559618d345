#pragma once

#include <string>
#include <utility>
#include <vector>

#include "input/document.hpp"
#include "model/problem.hpp"
#include "output/formats/html.hpp"
#include "output/formats/json.hpp"

namespace pixvem {

using KeyValues = std::vector<std::pair<std::string, std::string>>;

/// A report as programs and readers get it.
struct Presentation {
  std::string title;
  Json json;                          ///< with the keys of docs/results.md
  KeyValues summary;                  ///< the main figures
  std::vector<HtmlCard> headlines{};  ///< the answers, for a report to open with
};

/// `given` is what the problem was read from, which the result's settings repeat.
Presentation present(const Report& report, const Document& given);

/// Adds what the domain's image was taken for, after the summary's first line.
void present_survey(const Domain& domain, Presentation& out);

/// Adds the keys and the lines of the report's answer.
void present_answer(const Report& report, Presentation& out);

/// As in "staircase boundary".
std::string describe_surface(SurfaceModel model);

Json to_json(const Setting& setting);

}  // namespace pixvem
