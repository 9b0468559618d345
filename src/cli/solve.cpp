// The commands that solve: a problem file, or a property of an image.

#include <fmt/format.h>

#include "base/memory_budget.hpp"
#include "base/ranks.hpp"
#include "cli/command.hpp"
#include "cli/console.hpp"
#include "cli/signals.hpp"
#include "output/formats/text.hpp"
#include "study/variation.hpp"

namespace pixvem::cli {

Job make_job(const ProblemOptions& options) {
  Job job = options.file.empty() ? Job() : Job::from_file(options.file);
  for (const std::string& assignment : options.assignments) {
    assign(job, assignment);
  }
  for (const auto& [name, value] : options.flags) {
    job.option(name, value);
  }
  return job;
}

void run_job(JobCommand command, const Job& job, const std::optional<std::filesystem::path>& folder,
             bool as_json) {
  if (ranks::launched_tasks() > ranks::count()) {
    print_message("warning",
                  fmt::format("the {} tasks of this launch cannot reach each other, so each runs "
                              "alone; {}",
                              ranks::launched_tasks(), advice_on_launchers));
  }
  MemoryBudget::on_overrun = end_with_error;
  const Result result = ((folder ? Job(job).option("out", *folder) : job).*command)();
  if (ranks::own() != 0) {
    return;
  }
  print_warnings(result.warnings());
  if (as_json) {
    fmt::print("{}", result.json());
    return;
  }
  for (const auto& [name, line] : result.summary()) {
    fmt::print("{:<10} {}\n", name, line);
  }
  if (folder) {
    fmt::print("written to {}\n", single_line(folder->string()));
  }
}

}  // namespace pixvem::cli
