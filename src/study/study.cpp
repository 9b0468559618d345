#include "study/study.hpp"

#include <algorithm>
#include <map>
#include <set>
#include <utility>

#include "base/error.hpp"
#include "base/progress.hpp"
#include "base/stopwatch.hpp"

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
      outcome = std::make_shared<const Outcome>(try_to_run(job, &Job::solve));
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

Series all_runs(std::span<const StudyResult> results) {
  Series runs;
  for (const StudyResult& result : results) {
    for (const Series& series : result.series) {
      runs.insert(runs.end(), series.begin(), series.end());
    }
  }
  return runs;
}

}  // namespace

std::vector<std::string> StudyResult::warnings() const {
  return warnings_of(all_runs({this, 1}));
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
  throw_if_failed(all_runs(results));
}

}  // namespace pixvem
