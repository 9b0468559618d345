#pragma once

#include <filesystem>
#include <functional>
#include <memory>
#include <string>
#include <utility>
#include <vector>

#include <nlohmann/json.hpp>

#include "run/fields.hpp"

namespace pixvem {

using Json = nlohmann::ordered_json;
using KeyValues = std::vector<std::pair<std::string, std::string>>;

struct Problem;

/// What a command has found, in the form that front ends show it.
struct Answer {
  std::string title;
  Json json;          ///< with the keys of docs/results.md
  KeyValues summary;  ///< the main figures for a reader

  struct Case {
    std::string name;  ///< such as "z" or "xy"; empty if there is no other
    std::function<std::shared_ptr<const Fields>()> fields;
  };
  std::vector<Case> cases;

  std::vector<std::string> warnings() const { return json.at("warnings"); }
};

/// In two or three dimensions.
Answer solve_problem(Problem problem);

/// Writes the fields, the pictures, the report and last the result: see docs/outputs.md. Adds the
/// time that this takes to the result.
void write_answer(Answer& answer, const std::filesystem::path& folder);

}  // namespace pixvem
