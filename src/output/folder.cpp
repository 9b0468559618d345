#include "output/folder.hpp"

#include <algorithm>
#include <iterator>

#include "base/file.hpp"
#include "base/memory_budget.hpp"
#include "base/ranks.hpp"
#include "base/stopwatch.hpp"
#include "output/figures.hpp"
#include "output/formats/inventory.hpp"
#include "output/presentation.hpp"

namespace pixvem {
namespace {

constexpr const char* result_file = "result.json";
constexpr const char* report_file = "report.html";

/// A value on one line, with its strings as they were typed.
std::string plain_text(const Json& value) {
  if (!value.is_array()) {
    return value.is_string() ? value.get<std::string>() : value.dump();
  }
  std::string text;
  for (const Json& entry : value) {
    text += (text.empty() ? "" : ", ") + plain_text(entry);
  }
  return "[" + text + "]";
}

/// Under keys such as boundary.0.dirichlet.
void flatten_settings(const Json& value, const std::string& key, KeyValues& entries) {
  const bool is_tables = value.is_array() && !value.empty() && value.front().is_object();
  if (!value.is_object() && !is_tables) {
    entries.emplace_back(key, plain_text(value));
    return;
  }
  for (const auto& item : value.items()) {
    flatten_settings(item.value(), key.empty() ? item.key() : key + "." + item.key(), entries);
  }
}

std::vector<HtmlFigure> figures_on(Figure::Topic topic, const std::vector<Figure>& all) {
  std::vector<HtmlFigure> chosen;
  for (const Figure& figure : all) {
    if (figure.topic == topic) {
      chosen.push_back(figure.html);
    }
  }
  return chosen;
}

/// One self-contained page, which links to the files beside it.
std::string report_html(const Report& report, const Presentation& shown,
                        const std::vector<Figure>& figures, const std::vector<std::string>& files) {
  static const Names subjects{"Diffusion", "Elasticity", "Stokes flow"};
  HtmlPage page(shown.title);
  page.paragraph(fmt::format("{} solved by pixvem {}.",
                             name_of(report.problem.equation.physics(), subjects), PIXVEM_VERSION));
  page.warnings(report.warnings);

  page.heading("Results");
  page.key_values(shown.summary);
  page.figures(figures_on(Figure::Topic::fields, figures));

  if (const auto of_mesh = figures_on(Figure::Topic::discretisation, figures); !of_mesh.empty()) {
    page.heading("Boundary, mesh and error");
    page.figures(of_mesh);
  }

  page.heading("Settings");
  KeyValues settings;
  flatten_settings(shown.json.at("settings"), "", settings);
  page.key_values(settings);

  page.heading("Files");
  page.file_links(files);
  return page.html();
}

/// solution.vtu may take more memory than all else, and the run is worth having without it.
void write_cells_if_they_fit(const Fields& fields, const std::filesystem::path& folder,
                             Warnings& warnings) {
  try {
    write_cells(fields, folder);
  } catch (const MemoryRefusal&) {
    const std::string warning = "solution.vtu is left out, since it does not fit in memory";
    if (std::ranges::count(warnings, warning) == 0) {
      warnings.push_back(warning);
    }
  }
}

/// Returns the case's figures.
std::vector<Figure> write_case(Report& report, const Report::Case& load_case, FieldFormat format,
                               const std::filesystem::path& top) {
  const bool is_first = ranks::own() == 0;
  const std::shared_ptr<const Fields> fields = load_case.fields();
  if (fields->is_whole() && !is_first) {
    return {};
  }
  const std::string& name = load_case.name;
  write_cells_if_they_fit(*fields, top / name, report.warnings);
  const auto samples = fields->on_grid(Fields::Detail::best);
  write_grid(*fields, *samples, format, top / name);
  std::vector<Slice> slices = samples->slices();
  if (!is_first) {
    return {};
  }
  std::vector<Figure> figures = draw_figures(report.problem, std::move(slices));
  for (Figure& figure : figures) {
    if (!figure.file.empty()) {
      write_file(top / name / figure.file, figure.html.contents);
    }
    figure.html.caption.insert(0, name.empty() ? "" : name + ": ");
  }
  return figures;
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
  if (transport != nullptr && problem.domain.periodic_axes() == problem.domain.dimension) {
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
  std::vector<std::string> of_case = figure_files(problem);
  if (ranks::count() == 1) {
    const Outputs layout =
        problem.equation.materials.front().law->blank_outputs(problem.domain.dimension);
    std::ranges::copy(field_files(layout, destination.format), std::back_inserter(of_case));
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
  std::vector<Figure> figures;
  for (const Report::Case& load_case : report.cases) {
    std::ranges::move(write_case(report, load_case, destination.format, staged.stage()),
                      std::back_inserter(figures));
  }

  Seconds& seconds = report.computation.seconds;
  seconds[Stage::output] = ranks::max(watch.seconds());  // also waits for the files of all ranks
  seconds[Stage::total] += seconds[Stage::output];
  if (ranks::own() == 0) {
    const Presentation shown = present(report, given);
    write_file(staged.stage() / result_file, json_text(shown.json));
    write_file(staged.stage() / report_file, report_html(report, shown, figures, staged.files()));
  }
  publish_with_inventory(staged, report_file, result_file);
}

}  // namespace pixvem
