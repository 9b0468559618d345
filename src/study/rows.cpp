#include "study/rows.hpp"

#include <algorithm>
#include <functional>
#include <map>
#include <set>

#include <fmt/ranges.h>

#include "base/text.hpp"

namespace pixvem {
namespace {

/// In the order in which the runs have them.
std::vector<std::string> keys_where(const Series& runs,
                                    const std::function<bool(const Names& parts)>& holds) {
  std::vector<std::string> keys;
  std::set<std::string_view> seen;
  for (const Trial& trial : runs) {
    for (const KeyedValue& entry : trial.outcome->values) {
      if (seen.insert(entry.key).second && holds(text::split(entry.key, '.'))) {
        keys.push_back(entry.key);
      }
    }
  }
  return keys;
}

bool is_among(std::string_view word, const Names& words) {
  return std::ranges::count(words, word) > 0;
}

/// Of the image's own values, at the top or under an axis or a phase.
std::vector<std::string> keys_named(const Series& runs, const Names& names) {
  return keys_where(runs, [&](const Names& parts) {
    return is_among(parts.back(), names) && !is_among("specimen", parts) &&
           (parts.size() == 1 || is_among(parts.front(), {"axes", "phases"}));
  });
}

Table table_of(const Series& runs, const std::vector<std::vector<std::string>>& groups,
               bool has_warnings) {
  std::vector<Table::Column> columns;
  std::map<std::string, std::size_t> places;
  const auto add = [&](const std::string& key) {
    if (places.emplace(key, columns.size()).second) {
      columns.push_back({key});
    }
  };
  for (const KeyedValue& varied : runs.front().varied) {
    add(varied.key);
  }
  for (const auto& keys : groups) {
    std::ranges::for_each(keys, add);
  }
  if (has_warnings) {
    add("warnings");
  }
  if (has_warnings || !std::ranges::all_of(runs, &Trial::solved)) {
    add("failure");
  }

  Table table(columns);
  for (const Trial& trial : runs) {
    const std::vector<KeyedValue> notes{
        {"warnings", fmt::format("{}", fmt::join(trial.outcome->warnings, " | "))},
        {"failure", trial.outcome->failure}};
    std::vector<Table::Cell> cells(columns.size());
    for (const auto* values : {&trial.outcome->values, &trial.varied, &notes}) {
      for (const auto& [key, value] : *values) {
        if (const auto place = places.find(key); place != places.end()) {
          cells[place->second] = value;
        }
      }
    }
    table.add_row(std::move(cells));
  }
  return table;
}

std::vector<std::vector<std::string>> brief_keys(const Series& runs,
                                                 const std::vector<std::string>& keys) {
  return {keys_named(runs, {"porosity", "volume_fraction"}), keys,
          keys_named(runs, {"error_estimate"})};
}

}  // namespace

std::vector<std::string> main_keys(const Series& runs) {
  for (const char* name : {"tortuosity", "electrode_tortuosity", "effective_conductivity",
                           "permeability", "apparent_modulus", "stiffness", "specific_surface"}) {
    if (auto keys = keys_named(runs, {name}); !keys.empty()) {
      return keys;
    }
  }
  return keys_where(runs, [](const Names& parts) {
    return parts.size() == 3 && parts[0] == "tensor" && parts[1] == parts[2];
  });
}

Table brief_table(const Series& runs, const std::vector<std::string>& keys) {
  return table_of(runs, brief_keys(runs, keys), false);
}

Table full_table(const Series& runs, const std::vector<std::string>& keys) {
  auto groups = brief_keys(runs, keys);
  groups.push_back(keys_where(runs, [](const Names& parts) {
    return !is_among(parts.front(),
                     {"settings", "conventions", "warnings", "selected", "left_out"});
  }));
  return table_of(runs, groups, true);
}

}  // namespace pixvem
