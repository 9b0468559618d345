#pragma once

#include <memory>
#include <string>
#include <string_view>
#include <vector>

#include <nlohmann/json_fwd.hpp>

#include "output/formats/table.hpp"

namespace pixvem {

/// A value under its dotted key, such as "error.h1" or "integral.0".
struct KeyedValue {
  std::string key;
  Table::Cell value;
};

/// What came of solving one problem: a result or a failure.
struct Outcome {
  std::shared_ptr<const nlohmann::ordered_json> result;
  std::vector<KeyedValue> values;  ///< the leaves of the result
  std::vector<std::string> warnings;
  std::string failure;
  bool input_at_fault = false;
};

/// One run of a study.
struct Trial {
  std::vector<KeyedValue> varied;
  std::shared_ptr<const Outcome> outcome;

  bool solved() const { return outcome->result != nullptr; }

  /// A varied key or a key of the result. Empty if it is neither.
  Table::Cell value(std::string_view key) const;
  /// NaN for what is no number.
  double number(std::string_view key) const;
  std::string text(std::string_view key) const;
  /// `key` if it has a value, and else the keys below it: "error" gives "error.h1" and "error.l2".
  std::vector<std::string> leaves(std::string_view key) const;
  /// "KEY = VALUE, ..." of the varied keys after the first `skipped`.
  std::string label(std::size_t skipped = 0) const;
};

/// The runs that differ in the first variation alone.
using Series = std::vector<Trial>;

/// NaN for what is no number.
double as_number(const Table::Cell& cell);
/// Empty for what is not finite.
Table::Cell as_cell(double number);

}  // namespace pixvem
