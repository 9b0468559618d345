#include "study/trial.hpp"

#include <algorithm>
#include <cmath>
#include <map>
#include <new>

#include <fmt/format.h>

#include "base/error.hpp"
#include "base/text.hpp"
#include "output/formats/json.hpp"

namespace pixvem {
namespace {

void collect_leaves(const Json& json, const std::string& key, std::vector<KeyedValue>& leaves) {
  if (json.is_structured()) {
    for (const auto& item : json.items()) {
      collect_leaves(item.value(), key.empty() ? item.key() : key + "." + item.key(), leaves);
    }
  } else if (json.is_number_integer()) {
    leaves.push_back({key, json.get<std::int64_t>()});
  } else if (json.is_number()) {
    leaves.push_back({key, as_cell(json.get<double>())});
  } else if (json.is_null()) {
    leaves.push_back({key, {}});
  } else {
    leaves.push_back({key, json.is_string() ? json.get<std::string>() : json.dump()});
  }
}

}  // namespace

Outcome try_to_run(const Job& job, JobCommand command) {
  Outcome outcome;
  try {
    const Result result = (job.*command)();
    outcome.result = std::make_shared<const Json>(Json::parse(result.json()));
    collect_leaves(*outcome.result, "", outcome.values);
    outcome.warnings = result.warnings();
  } catch (const Error& error) {
    return {{}, {}, {}, error.what(), error.cause() == Error::Cause::input};
  } catch (const std::bad_alloc&) {
    return {{}, {}, {}, "out of memory"};
  } catch (const std::runtime_error& error) {  // not those of a caller that interrupts
    return {{}, {}, {}, error.what()};
  } catch (const std::logic_error& error) {
    return {{}, {}, {}, error.what()};
  }
  return outcome;
}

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

void require_key(const Trial& trial, const std::string& key) {
  if (!trial.leaves(key).empty()) {
    return;
  }
  Names known;
  known.reserve(trial.outcome->values.size());
  for (const KeyedValue& entry : trial.outcome->values) {
    known.emplace_back(entry.key);
  }
  const std::string_view nearest = text::nearest_word(key, known);
  throw InputError(
      "the result has no key '{}'; {}", key,
      nearest.empty() ? "--json shows those it has" : fmt::format("did you mean '{}'?", nearest));
}

std::vector<std::string> warnings_of(const Series& runs) {
  std::map<std::string, std::vector<std::string>> runs_with;
  for (const Trial& trial : runs) {
    for (const std::string& warning : trial.outcome->warnings) {
      runs_with[warning].push_back(trial.label());
    }
  }
  std::vector<std::string> messages;
  for (const auto& [warning, labels] : runs_with) {
    if (labels.size() == runs.size()) {
      messages.push_back(warning);
      continue;
    }
    for (const std::string& label : labels) {
      messages.push_back(fmt::format("with {}: {}", label, warning));
    }
  }
  return messages;
}

void throw_if_failed(const Series& runs) {
  Series failed = runs;
  std::erase_if(failed, [](const Trial& run) { return run.solved(); });
  if (failed.empty()) {
    return;
  }
  const std::string message =
      fmt::format("{} of {} runs failed, first with {}: {}", failed.size(), runs.size(),
                  failed[0].label(), failed[0].outcome->failure);
  if (std::ranges::all_of(failed, [](const Trial& run) { return run.outcome->input_at_fault; })) {
    throw InputError("{}", message);
  }
  throw SolveError("{}", message);
}

Table::Cell parse_cell(const std::string& value) {
  if (const auto integer = text::to_number<std::int64_t>(value)) {
    return *integer;
  }
  const auto real = text::to_number<double>(value);
  return real ? Table::Cell(*real) : Table::Cell(value);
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
