#include "study/trial.hpp"

#include <algorithm>
#include <cmath>

#include <fmt/core.h>

namespace pixvem {

Table::Cell Trial::value(std::string_view key) const {
  for (const auto* values : {&varied, &outcome->values}) {
    if (const auto found = std::ranges::find(*values, key, &KeyedValue::key);
        found != values->end()) {
      return found->value;
    }
  }
  return {};
}

double Trial::number(std::string_view key) const {
  return as_number(value(key));
}

std::string Trial::text(std::string_view key) const {
  const Table::Cell cell = value(key);
  if (const auto* words = std::get_if<std::string>(&cell)) {
    return *words;
  }
  return std::holds_alternative<std::monostate>(cell) ? "" : fmt::format("{}", as_number(cell));
}

std::vector<std::string> Trial::leaves(std::string_view key) const {
  const std::string prefix = fmt::format("{}.", key);
  std::vector<std::string> keys;
  for (const auto* values : {&varied, &outcome->values}) {
    for (const KeyedValue& entry : *values) {
      if (entry.key == key || entry.key.starts_with(prefix)) {
        keys.push_back(entry.key);
      }
    }
  }
  return keys;
}

std::string Trial::label(std::size_t skipped) const {
  std::string label;
  for (std::size_t i = skipped; i < varied.size(); ++i) {
    label += fmt::format("{}{} = {}", i > skipped ? ", " : "", varied[i].key, text(varied[i].key));
  }
  return label;
}

double as_number(const Table::Cell& cell) {
  if (const auto* integer = std::get_if<std::int64_t>(&cell)) {
    return static_cast<double>(*integer);
  }
  const auto* real = std::get_if<double>(&cell);
  return real != nullptr ? *real : NAN;
}

Table::Cell as_cell(double number) {
  return std::isfinite(number) ? Table::Cell(number) : Table::Cell();
}

}  // namespace pixvem
