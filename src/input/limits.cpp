#include "input/limits.hpp"

#include <algorithm>

namespace pixvem {
namespace {

/// Of the TOML string that starts `text`, with its quotes.
std::size_t string_length(std::string_view text) {
  const char quote = text.front();
  const bool has_lines = text.starts_with(R"(""")") || text.starts_with("'''");
  const std::string_view fence = text.substr(0, has_lines ? 3 : 1);
  std::size_t end = fence.size();
  while (end < text.size() && !text.substr(end).starts_with(fence)) {
    end += quote == '"' && text[end] == '\\' ? 2 : 1;
  }
  // A string of many lines may itself end in quotes.
  return std::min(text.size(), has_lines ? text.find_first_not_of(quote, end) : end + 1);
}

}  // namespace

std::optional<std::size_t> line_nested_too_deeply(std::string_view toml) {
  int brackets = 0;
  int parts = 1;
  for (std::size_t i = 0; i < toml.size(); ++i) {
    const char c = toml[i];
    if (c == '"' || c == '\'') {
      i += string_length(toml.substr(i)) - 1;
    } else if (c == '#') {
      i = std::min(toml.find('\n', i), toml.size()) - 1;
    } else if (c == '\n' || c == '=' || c == ',') {
      parts = 1;
    }
    parts += c == '.';
    brackets += (c == '[' || c == '{') - (c == ']' || c == '}');
    if (std::max(parts, brackets) > max_nesting) {
      return 1 + std::ranges::count(toml.substr(0, i), '\n');
    }
  }
  return std::nullopt;
}

}  // namespace pixvem
