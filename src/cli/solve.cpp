// The commands that solve: a problem file, or a property of an image.

#include <algorithm>
#include <utility>

#include <fmt/core.h>

#include "base/ranks.hpp"
#include "cli/command.hpp"
#include "cli/console.hpp"
#include "input/document.hpp"
#include "output/formats/text.hpp"
#include "property/property.hpp"
#include "run/export/export.hpp"
#include "run/result_values.hpp"

namespace pixvem::cli {
namespace {

void present(Answer answer, const std::optional<std::filesystem::path>& folder, bool as_json) {
  const bool speaks = ranks::own() == 0;
  if (speaks) {
    print_warnings(answer.warnings());
  }
  if (folder) {
    write_answer(answer, *folder);
    answer.summary.emplace_back("written to", folder->string());
  }
  if (speaks && as_json) {
    fmt::print("{}", json_text(answer.json));
  } else if (speaks) {
    for (const auto& [name, value] : answer.summary) {
      fmt::print("{:<10} {}\n", name, single_line(value));
    }
  }
}

}  // namespace

Document read_document(const ProblemOptions& options) {
  Document document = options.file.empty() ? Document("", "") : Document::read(options.file);
  for (const std::string& assignment : options.assignments) {
    document.assign(assignment);
  }
  for (const auto& [name, value] : options.flags) {
    document.set_flag(name, value);
  }
  return document;
}

void run_solve(const ProblemOptions& options, const CommonOptions& common) {
  Problem problem = read_problem(read_document(options));
  const auto folder = output_folder(common, options.file.stem().string() + "_results");
  if (folder) {
    require_writable(*folder);
  }
  problem.samples_fields = folder.has_value();
  present(solve_problem(std::move(problem)), folder, common.json);
}

void run_property(const std::string& name, const ProblemOptions& keys,
                  const PropertyOptions& options, const CommonOptions& common) {
  if (common.out) {
    require_writable(*common.out);
  }
  const auto property =
      static_cast<Property>(std::ranges::find(property_names, name) - property_names.begin());
  const PropertyRequest request{
      property,        read_document(keys),   nullptr,        options.materials,
      options.axis,    options.ends,          options.strain, options.modulus,
      options.poisson, common.out.has_value()};
  present(measure_property(request), common.out, common.json);
}

}  // namespace pixvem::cli
