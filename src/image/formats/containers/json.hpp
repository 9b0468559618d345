#pragma once

#include <cstdint>
#include <string>
#include <string_view>
#include <vector>

#include <nlohmann/json.hpp>

/// JSON that may lack anything, or have it with the wrong type.
namespace pixvem::formats {

using Json = nlohmann::json;

/// `name` is for errors.
Json parse_json(std::string_view text, std::string_view name);

/// Null unless `json` is an object with that key.
const Json& member(const Json& json, std::string_view key);

/// Empty unless it is a string.
std::string text_of(const Json& json);

/// Of a list or a single value. Entries of another type are left out.
std::vector<double> numbers_of(const Json& json);
std::vector<std::int64_t> integers_of(const Json& json);

/// Of a list or a single value. Entries of another type are empty.
std::vector<std::string> texts_of(const Json& json);

}  // namespace pixvem::formats
