#pragma once

#include <string>
#include <utility>
#include <vector>

#include <nlohmann/json_fwd.hpp>

#include "run/run.hpp"

namespace pixvem {

using Json = nlohmann::ordered_json;

/// The result, with the keys of docs/results.md.
Json result_json(const Run& run);

/// Indented text with a final line feed. What is not finite becomes null, and bytes that are no
/// UTF-8 become U+FFFD.
std::string json_text(const Json& json);

/// The main figures for a reader: a name and a value each.
std::vector<std::pair<std::string, std::string>> summary(const Run& run);

}  // namespace pixvem
