#include <algorithm>

#include <fmt/format.h>

#include "base/file.hpp"
#include "base/staged_folder.hpp"
#include "cli/command.hpp"
#include "cli/console.hpp"
#include "output/formats/text.hpp"
#include "study/json.hpp"
#include "study/report.hpp"
#include "study/rows.hpp"

namespace pixvem::cli {

void run_study(const ProblemOptions& problem, const StudyOptions& options,
               const CommonOptions& common) {
  const InputLog inputs;
  Study study{make_job(problem), problem.file, {}, options.report, options.x};
  study.variations.resize(options.variations.size());
  std::ranges::transform(options.variations, study.variations.begin(), parse_variation);
  const std::vector<StudyResult> results = run_studies({&study, 1});
  const StudyResult& result = results.front();
  print_warnings(result.warnings());

  // The table comes first, so that a folder that cannot be written does not lose it.
  const Table table = study_table(result);
  const std::string json = study_json(result);
  fmt::print("{}", common.json ? json : to_text(table) + '\n');
  if (const auto folder = output_folder(common, problem.file.stem().string() + "_study")) {
    StagedFolder staged(*folder, inputs.paths());
    write_file(staged.stage() / "study.csv", to_csv(table));
    write_file(staged.stage() / "study.svg", to_svg(study_plot(result)));
    write_file(staged.stage() / "study.json", json);
    staged.publish("study.json");
    if (!common.json) {
      const bool has_rates = std::ranges::any_of(
          table.columns(), [](const auto& column) { return column.name.ends_with(".rate"); });
      if (has_rates) {
        fmt::print("rates are against {}\n", single_line(rate_key(result)));
      }
      fmt::print("written to {}\n", single_line(folder->string()));
    }
  }
  throw_if_failed(results);
}

void run_study(const PropertyStudy& study, const std::filesystem::path& image,
               const CommonOptions& common) {
  const PropertyStudyResult result = run_property_study(study);
  print_warnings(warnings_of(result.runs));
  if (common.json) {
    fmt::print("{}", rows_json(result.runs, result.keys, result.statistics, result.seconds));
  } else {
    fmt::print("{}\n{}", to_text(brief_table(result.runs, result.keys)),
               result.statistics ? to_text(*result.statistics) + '\n' : "");
  }
  if (const auto folder = output_folder(common, image_stem(image) + "_study")) {
    write_property_study(result, *folder);
    if (!common.json) {
      fmt::print("written to {}\n", single_line(folder->string()));
    }
  }
  throw_if_failed(result.runs);
}

}  // namespace pixvem::cli
