#include "study/paper/reproduce.hpp"

#include <fmt/format.h>

#include "cli/command.hpp"
#include "cli/console.hpp"
#include "output/formats/text.hpp"
#include "study/json.hpp"

namespace pixvem::cli {

void run_reproduce(const ReproduceOptions& options, const CommonOptions& common) {
  const paper::Reproduction reproduction = paper::reproduce(options.quick, options.only);
  print_warnings(reproduction.warnings());
  if (common.json) {
    fmt::print("{}", reproduction_json(reproduction));
  } else {
    for (const auto& section : reproduction.sections) {
      for (const auto& [title, table] : section.findings.tables) {
        fmt::print("{}: {}\n{}\n", section.experiment.name, title, to_text(table));
      }
    }
  }
  if (const auto folder = output_folder(common, "paper_results")) {
    const std::filesystem::path page = paper::write_reproduction(reproduction, *folder);
    if (!common.json) {
      fmt::print("written to {}\n", single_line(page.string()));
    }
  }
  throw_if_failed(reproduction.results);
}

}  // namespace pixvem::cli
