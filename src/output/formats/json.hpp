#pragma once

#include <string>

#include <nlohmann/json.hpp>

namespace pixvem {

using Json = nlohmann::ordered_json;

/// Indented text with a final line feed. What is not finite becomes null, and bytes that are no
/// UTF-8 become U+FFFD.
inline std::string json_text(const Json& json) {
  return json.dump(2, ' ', false, Json::error_handler_t::replace) + '\n';
}

}  // namespace pixvem
