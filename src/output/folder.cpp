#include "output/folder.hpp"

#include <algorithm>
#include <iterator>

#include "base/file.hpp"
#include "base/memory_budget.hpp"
#include "base/progress.hpp"
#include "base/ranks.hpp"
#include "base/stopwatch.hpp"
#include "output/formats/inventory.hpp"
#include "output/report/page.hpp"

namespace pixvem {
namespace {

constexpr const char* result_file = "result.json";
constexpr const char* report_file = "report.html";

/// The fields of a volume's six strains take some 900 bytes a voxel, and few want them.
FileChoice settled(FileChoice choice, const Problem& problem, Warnings& warnings) {
  constexpr std::int64_t most_voxels = 125'000;
  if (choice.is_usual() && std::holds_alternative<Stiffness>(problem.question) &&
      problem.domain.dimension == 3 && pixel_count(problem.domain.grid.shape) > most_voxels) {
    choice.set("--write", "png");
    warnings.emplace_back(
        "the fields of the six strains would be large, and are left out; --write all keeps them");
  }
  return choice;
}

/// solution.vtu may take more memory than all else, and the run is worth having without it.
void write_cells_if_they_fit(const Fields& fields, const FileChoice& choice,
                             const std::filesystem::path& folder, Warnings& warnings) {
  try {
    write_cells(fields, choice, folder);
  } catch (const MemoryRefusal&) {
    const std::string warning = "solution.vtu is left out, since it does not fit in memory";
    if (std::ranges::count(warnings, warning) == 0) {
      warnings.push_back(warning);
    }
  }
}

/// Only the first rank's views have pictures.
CaseViews write_case(Report& report, const Report::Case& load_case, const FileChoice& choice,
                     const std::filesystem::path& top) {
  const Progress progress(load_case.name.empty() ? "writing" : "writing " + load_case.name);
  const bool is_first = ranks::own() == 0;
  const std::shared_ptr<const Fields> fields = load_case.fields();
  if (fields->is_whole() && !is_first) {
    return {};
  }
  const std::filesystem::path folder = top / load_case.name;
  write_cells_if_they_fit(*fields, choice, folder, report.warnings);
  const auto samples =
      fields->on_grid(choice.has_pixel_values() ? Fields::Detail::best : Fields::Detail::elements);
  write_grid(*fields, *samples, choice, folder);
  CaseViews views = view_case(report.problem, load_case, *fields, *samples);
  for (const Figure& figure : views.slices) {
    if (!figure.file.empty() && choice.has(FileKind::png)) {
      write_file(folder / figure.file, figure.html.contents);
    }
  }
  return views;
}

/// The folders of the load cases, as far as the question shows them. One that is alone has none.
Names case_folders(const Problem& problem) {
  if (std::holds_alternative<Stiffness>(problem.question)) {
    return {"xx", "yy", "xy"};
  }
  const Transport* transport = std::visit(
      []<class Kind>(const Kind& question) -> const Transport* {
        if constexpr (std::is_base_of_v<Transport, Kind>) {
          return &question;
        }
        return nullptr;
      },
      problem.question);
  if (transport != nullptr &&
      (transport->holds_all_sides || problem.domain.periodic_axes() == problem.domain.dimension)) {
    return {axis_names.begin(), axis_names.begin() + problem.domain.dimension};
  }
  if (transport == nullptr || transport->axes.size() == 1) {
    return {""};
  }
  Names folders(transport->axes.size());
  std::ranges::transform(transport->axes, folders.begin(),
                         [](int axis) { return axis_names[axis]; });
  return folders;
}

}  // namespace

void check_destination(const Problem& problem, const Destination& destination) {
  Warnings later;
  const FileChoice choice = settled(destination.files, problem, later);
  const Outputs layout =
      problem.equation.materials.front().law->blank_outputs(problem.method.dimension);
  std::vector<std::string> of_case = field_files(layout, choice);
  if (ranks::count() > 1) {
    of_case.clear();
  }
  if (choice.has(FileKind::png)) {
    std::ranges::copy(figure_files(problem), std::back_inserter(of_case));
  }
  std::vector<std::string> names{result_file, report_file};
  for (const std::filesystem::path folder : case_folders(problem)) {
    for (const std::string& file : of_case) {
      names.push_back(folder / file);
    }
  }
  StagedFolder(destination.folder, destination.inputs).require_replaceable(names);
}

void write_folder(Report& report, const Document& given, const Destination& destination) {
  const Stopwatch watch;
  StagedFolder staged(destination.folder, destination.inputs);
  const FileChoice choice = settled(destination.files, report.problem, report.warnings);
  std::vector<CaseViews> views;
  views.reserve(report.cases.size());
  for (const Report::Case& load_case : report.cases) {
    views.push_back(write_case(report, load_case, choice, staged.stage()));
  }

  Seconds& seconds = report.computation.seconds;
  seconds[Stage::output] = ranks::max(watch.seconds());  // also waits for the files of all ranks
  seconds[Stage::total] += seconds[Stage::output];
  if (ranks::own() == 0) {
    const Presentation shown = present(report, given);
    write_file(staged.stage() / result_file, json_text(shown.json));
    write_file(staged.stage() / report_file, report_page(report, shown, views, staged.files()));
  }
  publish_with_inventory(staged, report_file, result_file);
}

}  // namespace pixvem
