#include "image/formats/containers/json.hpp"

#include "base/error.hpp"

namespace pixvem::formats {
namespace {

/// Python writes NaN and Infinity, which JSON lacks. They become null.
std::string without_bare_constants(std::string_view text) {
  std::string valid;
  bool quoted = false;
  while (!text.empty()) {
    std::size_t length = quoted && text[0] == '\\' ? 2 : 1;
    std::string_view piece = text.substr(0, length);
    for (const std::string_view constant : {"NaN", "Infinity", "-Infinity"}) {
      if (!quoted && text.starts_with(constant)) {
        length = constant.size();
        piece = "null";
      }
    }
    quoted = quoted != (piece == "\"");
    valid += piece;
    text.remove_prefix(std::min(length, text.size()));
  }
  return valid;
}

}  // namespace

Json parse_json(std::string_view text, std::string_view name) {
  constexpr int max_depth = 64;
  const auto limit_depth = [&](int depth, Json::parse_event_t /*event*/, Json& /*value*/) {
    if (depth > max_depth) {
      throw InputError("its {} is nested more than {} deep", name, max_depth);
    }
    return true;
  };
  Json json = Json::parse(without_bare_constants(text), limit_depth, false);
  if (json.is_discarded()) {
    throw InputError("its {} is not valid JSON", name);
  }
  return json;
}

const Json& member(const Json& json, std::string_view key) {
  static const Json null;
  const auto found = json.find(key);
  return found == json.end() ? null : *found;
}

std::string text_of(const Json& json) {
  return json.is_string() ? json.get<std::string>() : "";
}

std::vector<double> numbers_of(const Json& json) {
  std::vector<double> numbers;
  for (const Json& entry : json) {
    if (entry.is_number()) {
      numbers.push_back(entry);
    }
  }
  return numbers;
}

std::vector<std::int64_t> integers_of(const Json& json) {
  std::vector<std::int64_t> integers;
  for (const Json& entry : json) {
    if (entry.is_number_integer()) {
      integers.push_back(entry);
    }
  }
  return integers;
}

std::vector<std::string> texts_of(const Json& json) {
  std::vector<std::string> texts;
  for (const Json& entry : json) {
    texts.push_back(text_of(entry));
  }
  return texts;
}

}  // namespace pixvem::formats
