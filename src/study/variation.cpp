#include "study/variation.hpp"

#include <cstdint>
#include <optional>
#include <string_view>

#include "base/error.hpp"
#include "base/text.hpp"

namespace pixvem {
namespace {

std::vector<std::string_view> split_values(std::string_view list) {
  std::vector<std::string_view> values;
  std::size_t start = 0;
  int depth = 0;
  char quote = 0;
  for (std::size_t i = 0; i < list.size(); ++i) {
    const char c = list[i];
    if (quote == '"' && c == '\\') {
      ++i;
    } else if (quote != 0) {
      quote = c == quote ? 0 : quote;
    } else if (c == '"' || c == '\'') {
      quote = c;
    } else if (c == ',' && depth == 0) {
      values.push_back(text::trim(list.substr(start, i - start)));
      start = i + 1;
    } else {
      depth += (c == '(' || c == '[' || c == '{') - (c == ')' || c == ']' || c == '}');
    }
  }
  if (depth != 0 || quote != 0) {
    throw InputError("the values '{}' have an unmatched {}", list,
                     quote != 0 ? "quote" : "bracket");
  }
  values.push_back(text::trim(list.substr(start)));
  return values;
}

/// The integers of a range, or nothing if `value` is none.
std::optional<std::vector<std::string>> expand_range(std::string_view value) {
  const std::vector<std::string_view> parts = text::split(value, ':');
  if (parts.size() < 2 || !text::to_number<double>(parts[0]) ||
      !text::to_number<double>(parts[1])) {
    return std::nullopt;
  }
  const std::string_view stride = parts.size() > 2 ? parts[2] : "1";
  const bool multiplies = stride.starts_with('x');
  const auto first = text::to_number<int>(parts[0]);
  const auto last = text::to_number<int>(parts[1]);
  const auto step = text::to_number<int>(stride.substr(multiplies ? 1 : 0));
  if (parts.size() > 3 || !first || !last || !step || *first > *last || *step < 1 ||
      (multiplies && (*step < 2 || *first < 1))) {
    throw InputError("'{}' is no rising range of integers, such as 1:6, 10:50:20 or 64:512:x2",
                     value);
  }
  std::vector<std::string> integers;
  for (std::int64_t i = *first; i <= *last; i = multiplies ? i * *step : i + *step) {
    if (integers.size() == max_study_runs) {
      throw InputError("the range {} has more than {} values", value, max_study_runs);
    }
    integers.push_back(std::to_string(i));
  }
  return integers;
}

/// For these keys, 0:89 is one value.
bool takes_ranges(std::string_view key) {
  return key.ends_with(".select") || key.ends_with(".crop") || key.ends_with(".neighbour");
}

Variation::Key parse_key(std::string_view assignment) {
  const std::size_t equals = assignment.find('=');
  if (equals == std::string_view::npos) {
    throw InputError("--vary and --with take KEY=VALUES, but got '{}'", assignment);
  }
  Variation::Key key{std::string(text::trim(assignment.substr(0, equals))), {}};
  for (const std::string_view value : split_values(assignment.substr(equals + 1))) {
    if (value.empty()) {
      throw InputError("'{}' has an empty value", assignment);
    }
    if (const auto range = takes_ranges(key.name) ? std::nullopt : expand_range(value)) {
      key.values.insert(key.values.end(), range->begin(), range->end());
    } else {
      key.values.emplace_back(value);
    }
  }
  return key;
}

}  // namespace

Variation parse_variation(const std::vector<std::string>& assignments) {
  Variation variation;
  for (const std::string& assignment : assignments) {
    const Variation::Key& key = variation.keys.emplace_back(parse_key(assignment));
    if (key.values.size() != variation.steps()) {
      throw InputError("{} has {} values, but goes in step with {}, which has {}", key.name,
                       key.values.size(), variation.keys.front().name, variation.steps());
    }
  }
  return variation;
}

void assign(Job& job, std::string_view assignment) {
  const std::size_t equals = assignment.find('=');
  if (equals == std::string_view::npos) {
    throw InputError("--set takes KEY=VALUE, but got '{}'", assignment);
  }
  job.set(assignment.substr(0, equals), assignment.substr(equals + 1));
}

}  // namespace pixvem
