#include "study/property_study.hpp"

#include <algorithm>
#include <cmath>
#include <map>
#include <numeric>
#include <utility>

#include "base/error.hpp"
#include "base/file.hpp"
#include "base/progress.hpp"
#include "base/staged_folder.hpp"
#include "base/stopwatch.hpp"
#include "study/image_sweeps.hpp"
#include "study/json.hpp"
#include "study/report.hpp"
#include "study/rows.hpp"

namespace pixvem {
namespace {

std::vector<std::string> reported_keys(const PropertyStudy& study, const Series& runs) {
  const auto solved = std::ranges::find_if(runs, &Trial::solved);
  if (study.report.empty() || solved == runs.end()) {
    return main_keys(runs);
  }
  std::vector<std::string> keys;
  for (const std::string& key : study.report) {
    std::ranges::copy(solved->leaves(key), std::back_inserter(keys));
  }
  return keys;
}

/// The mean and the standard deviation. One run that has no value leaves both unknown.
std::pair<double, double> spread_of(const std::vector<double>& values) {
  const auto count = static_cast<double>(values.size());
  const double mean = std::reduce(values.begin(), values.end()) / count;
  double squares = 0;
  for (const double value : values) {
    squares += (value - mean) * (value - mean);
  }
  return {mean, std::sqrt(squares / (count - 1))};
}

/// The mean over the boxes of each size, between dashed lines at a standard deviation.
void add_statistics(PropertyStudyResult& result) {
  std::map<double, Series> by_size;
  for (const Trial& trial : result.runs) {
    by_size[trial.number("subvolume")].push_back(trial);
  }
  std::vector<Table::Column> columns{{"subvolume"}, {"boxes"}};
  for (unsigned style = 0; const std::string& key : result.keys) {
    columns.insert(columns.end(), {{key + ".mean"}, {key + ".deviation", ".3g"}});
    result.plot.series.insert(
        result.plot.series.end(),
        {{key, {}, {}, false, style}, {"", {}, {}, true, style}, {"", {}, {}, true, style}});
    ++style;
  }
  result.statistics.emplace(columns);
  for (const auto& [size, boxes] : by_size) {
    std::vector<Table::Cell> cells{std::llround(size), std::ssize(boxes)};
    for (auto line = result.plot.series.begin(); const std::string& key : result.keys) {
      const auto [mean, deviation] = spread_of(numbers(boxes, key));
      cells.insert(cells.end(), {as_cell(mean), as_cell(deviation)});
      for (const double y : {mean, mean - deviation, mean + deviation}) {
        line->x.push_back(size);
        line++->y.push_back(y);
      }
    }
    result.statistics->add_row(std::move(cells));
  }
}

}  // namespace

JobCommand property_named(std::string_view name) {
  static const std::map<std::string_view, JobCommand> commands{
      {"tortuosity", &Job::tortuosity},     {"electrode", &Job::electrode},
      {"permeability", &Job::permeability}, {"conductivity", &Job::conductivity},
      {"stiffness", &Job::stiffness},       {"compress", &Job::compress},
      {"morphology", &Job::morphology}};
  return commands.contains(name) ? commands.at(name) : nullptr;
}

PropertyStudyResult run_property_study(const PropertyStudy& study) {
  const Stopwatch watch;
  const InputLog inputs;
  const JobCommand command = property_named(study.property);
  if (command == nullptr) {
    throw InputError("there is no property '{}' to study", text::excerpt(study.property));
  }
  const std::vector<SweepStep> steps = plan_sweep(study);
  Progress progress(fmt::format("solving {} problems", steps.size()), std::ssize(steps));
  Series runs;
  bool keys_checked = false;  // by the first result, so that a slip shows at once
  for (const SweepStep& step : steps) {
    runs.push_back({step.varied, std::make_shared<const Outcome>(try_to_run(step.job(), command))});
    if (runs.back().solved() && !std::exchange(keys_checked, true)) {
      for (const std::string& key : study.report) {
        require_key(runs.back(), key);
      }
    }
    progress.advance();
  }

  const std::string varied = runs.front().varied.front().key;
  PropertyStudyResult result{runs,
                             reported_keys(study, runs),
                             {},
                             {study.property, {varied}, {}},
                             inputs.paths(),
                             watch.seconds()};
  result.plot.y.label = result.keys.size() == 1 ? result.keys.front() : study.property;
  if (varied == "subvolume") {
    add_statistics(result);
    return result;
  }
  for (const std::string& key : result.keys) {
    result.plot.series.push_back({key, numbers(runs, varied), numbers(runs, key)});
  }
  return result;
}

void write_property_study(const PropertyStudyResult& result, const std::filesystem::path& folder) {
  StagedFolder staged(folder, result.inputs);
  write_file(staged.stage() / "study.csv", to_csv(full_table(result.runs, result.keys)));
  write_file(staged.stage() / "study.svg", to_svg(result.plot));
  write_file(staged.stage() / "study.json",
             rows_json(result.runs, result.keys, result.statistics, result.seconds));
  if (result.statistics) {
    write_file(staged.stage() / "statistics.csv", to_csv(*result.statistics));
  }
  staged.publish("study.json");
}

}  // namespace pixvem
