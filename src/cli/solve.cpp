#include <fmt/core.h>
#include <nlohmann/json.hpp>

#include "base/file.hpp"
#include "cli/command.hpp"
#include "cli/console.hpp"
#include "output/text.hpp"
#include "problem/document.hpp"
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
  const Run run = run_problem(read_problem(read_document(options)));
  print_warnings(run.warnings);

  const std::string result = json_text(result_json(run));
  const auto folder = output_folder(common, options.file.stem().string() + "_results");
  if (folder) {
    write_file(*folder / "result.json", result);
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
