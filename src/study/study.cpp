#include "study/study.hpp"

#include <algorithm>
#include <map>
#include <new>
#include <set>
#include <utility>

#include <nlohmann/json.hpp>

#include "base/error.hpp"
#include "base/progress.hpp"
#include "base/stopwatch.hpp"
#include "base/text.hpp"
#include "output/formats/json.hpp"

namespace pixvem {
namespace {

std::size_t count_runs(const Study& study) {
  if (study.variations.empty()) {
    throw InputError("a study needs a key to vary");
  }
  std::set<std::string> names;
  std::size_t runs = 1;
  for (const Variation& variation : study.variations) {
    for (const Variation::Key& key : variation.keys) {
      if (!names.insert(key.name).second) {
        throw InputError("{} is varied twice", key.name);
      }
    }
    runs *= variation.steps();
    if (runs > max_study_runs) {
      throw InputError("the study has more than {} runs", max_study_runs);
    }
  }
  return runs;
}

Table::Cell parse_cell(const std::string& value) {
  if (const auto integer = text::to_number<std::int64_t>(value)) {
    return *integer;
  }
  const auto real = text::to_number<double>(value);
  return real ? Table::Cell(*real) : Table::Cell(value);
}

struct PlannedRun {
  Job job;
  std::vector<KeyedValue> varied;
};

/// The first variation runs fastest.
PlannedRun plan_run(const Study& study, std::size_t index) {
  PlannedRun run{study.job, {}};
  for (const Variation& variation : study.variations) {
    for (const Variation::Key& key : variation.keys) {
      const std::string& value = key.values[index % variation.steps()];
      run.job.set_from(key.name, value, "--vary");
      run.varied.push_back({key.name, parse_cell(value)});
    }
    index /= variation.steps();
  }
  return run;
}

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

Outcome try_to_solve(const Job& job) {
  Outcome outcome;
  try {
    const Result result = job.solve();
    outcome.result = std::make_shared<const Json>(Json::parse(result.json()));
    collect_leaves(*outcome.result, "", outcome.values);
    outcome.warnings = result.warnings();
  } catch (const Error& error) {
    return {{}, {}, {}, error.what(), error.cause() == Error::Cause::input};
  } catch (const std::bad_alloc&) {
    return {{}, {}, {}, "out of memory"};
  } catch (const std::exception& error) {
    return {{}, {}, {}, error.what()};
  }
  return outcome;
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
  throw InputError("the result has no key '{}'; {}", key,
                   nearest.empty() ? "`pixvem solve --json` shows those it has"
                                   : fmt::format("did you mean '{}'?", nearest));
}

/// Only a result tells which keys there are.
void check_result_keys(const Study& study, const Trial& trial) {
  for (const std::string& key : study.report) {
    require_key(trial, key);
  }
  if (!study.x.empty()) {
    require_key(trial, study.x);
    if (trial.leaves(study.x).front() != study.x) {
      throw InputError("--x takes one value, such as {}", trial.leaves(study.x).front());
    }
  }
}

using Outcomes = std::map<std::string, std::shared_ptr<const Outcome>>;

StudyResult run_study(const Study& study, Outcomes& known, Progress& progress) {
  const Stopwatch watch;
  const std::size_t runs = count_runs(study);
  const std::size_t length = study.variations.front().steps();
  StudyResult result{study, std::vector<Series>(runs / length)};
  bool keys_checked = false;
  for (std::size_t index = 0; index < runs; ++index) {
    auto [job, varied] = plan_run(study, index);
    auto& outcome = known[study.file.string() + job.settings()];
    if (!outcome) {
      outcome = std::make_shared<const Outcome>(try_to_solve(job));
    }
    Series& series = result.series[index / length];
    series.push_back({std::move(varied), outcome});
    if (series.back().solved() && !std::exchange(keys_checked, true)) {
      check_result_keys(study, series.back());
    }
    progress.advance();
  }
  result.seconds = watch.seconds();
  return result;
}

}  // namespace

std::vector<std::string> StudyResult::warnings() const {
  std::map<std::string, std::vector<std::string>> runs_with;
  for (const Series& trials : series) {
    for (const Trial& trial : trials) {
      for (const std::string& warning : trial.outcome->warnings) {
        runs_with[warning].push_back(trial.label());
      }
    }
  }
  std::vector<std::string> messages;
  for (const auto& [warning, labels] : runs_with) {
    if (labels.size() == count_runs(study)) {
      messages.push_back(warning);
      continue;
    }
    for (const std::string& label : labels) {
      messages.push_back(fmt::format("with {}: {}", label, warning));
    }
  }
  return messages;
}

std::vector<StudyResult> run_studies(std::span<const Study> studies) {
  std::int64_t runs = 0;
  for (const Study& study : studies) {
    for (std::size_t index = 0, count = count_runs(study); index < count; ++index, ++runs) {
      plan_run(study, index).job.check();
    }
  }
  Progress progress(fmt::format("solving {} problems", runs), runs);
  Outcomes known;
  std::vector<StudyResult> results;
  results.reserve(studies.size());
  for (const Study& study : studies) {
    results.push_back(run_study(study, known, progress));
  }
  return results;
}

void throw_if_failed(std::span<const StudyResult> results) {
  std::size_t runs = 0;
  std::vector<const Trial*> failed;
  for (const StudyResult& result : results) {
    for (const Series& series : result.series) {
      for (const Trial& trial : series) {
        ++runs;
        if (!trial.solved()) {
          failed.push_back(&trial);
        }
      }
    }
  }
  if (failed.empty()) {
    return;
  }
  const std::string message = fmt::format("{} of {} runs failed, first with {}: {}", failed.size(),
                                          runs, failed[0]->label(), failed[0]->outcome->failure);
  if (std::ranges::all_of(failed, [](const Trial* run) { return run->outcome->input_at_fault; })) {
    throw InputError("{}", message);
  }
  throw SolveError("{}", message);
}

}  // namespace pixvem
