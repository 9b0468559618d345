#include <utility>

#include <fmt/core.h>
#include <nlohmann/json.hpp>

#include "base/file.hpp"
#include "base/stopwatch.hpp"
#include "cli/command.hpp"
#include "cli/console.hpp"
#include "output/text.hpp"
#include "problem/document.hpp"
#include "run/export/export.hpp"
#include "run/result.hpp"

namespace pixvem::cli {

Document read_document(const ProblemOptions& options) {
  Document document = Document::read(options.file);
  for (const std::string& assignment : options.assignments) {
    document.assign(assignment);
  }
  for (const ProblemOptions::Flag& flag : options.flags) {
    document.set(flag.key, flag.value, flag.name);
  }
  return document;
}

void run_solve(const ProblemOptions& options, const CommonOptions& common) {
  Problem problem = read_problem(read_document(options));
  const auto folder = output_folder(common, options.file.stem().string() + "_results");
  if (folder) {
    require_writable(*folder);
  }
  Run run = run_problem(std::move(problem));
  print_warnings(run.warnings);

  const Stopwatch watch;
  if (folder) {
    export_run(run, *folder);
  }
  const double output_seconds = watch.seconds();
  run.seconds.total += output_seconds;
  Json json = result_json(run);
  json["seconds"]["output"] = output_seconds;

  const std::string result = json_text(json);
  if (folder) {
    write_file(*folder / result_file, result);
  }
  if (common.json) {
    fmt::print("{}", result);
    return;
  }
  for (const auto& [name, value] : summary(run)) {
    fmt::print("{:<10} {}\n", name, single_line(value));
  }
  fmt::print("{:<10} {}\n", "written to", single_line(folder->string()));
}

}  // namespace pixvem::cli
