#pragma once

#include <memory>
#include <string>
#include <string_view>
#include <vector>

#include <nlohmann/json_fwd.hpp>

#include "output/formats/table.hpp"
#include "pixvem/pixvem.hpp"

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

using JobCommand = Result (Job::*)() const;

Outcome try_to_run(const Job& job, JobCommand command);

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

/// Throws an InputError unless the run has the key, or keys below it.
void require_key(const Trial& trial, const std::string& key);

/// Each with the run that it came from, unless it came from all.
std::vector<std::string> warnings_of(const Series& runs);

/// An InputError if the input was at fault each time, and else a SolveError.
void throw_if_failed(const Series& runs);

/// A number if it is one, and else text.
Table::Cell parse_cell(const std::string& value);
/// NaN for what is no number.
double as_number(const Table::Cell& cell);
/// Empty for what is not finite.
Table::Cell as_cell(double number);

}  // namespace pixvem
