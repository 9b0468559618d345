#include "output/folder.hpp"

#include "base/file.hpp"
#include "base/ranks.hpp"
#include "base/stopwatch.hpp"
#include "output/field_files.hpp"
#include "output/figures.hpp"
#include "output/presentation.hpp"

namespace pixvem {
namespace {

constexpr const char* result_file = "result.json";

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
  HtmlPage page(shown.title);
  page.paragraph(fmt::format(
      "{} solved by pixvem {}.",
      report.problem.equation.physics() == Physics::diffusion ? "Diffusion" : "Elasticity",
      PIXVEM_VERSION));
  page.warnings(report.warnings);

  page.heading("Results");
  page.key_values(shown.summary);
  page.figures(figures_on(Figure::Topic::fields, figures));

  page.heading("Boundary, mesh and error");
  page.figures(figures_on(Figure::Topic::discretisation, figures));

  page.heading("Settings");
  KeyValues settings;
  flatten_settings(shown.json.at("settings"), "", settings);
  page.key_values(settings);

  page.heading("Files");
  page.file_links(files);
  return page.html();
}

struct Written {
  std::vector<std::string> files;
  std::vector<Figure> figures{};
};

void write_case(const Problem& problem, const Report::Case& load_case,
                const std::filesystem::path& top, Written& written) {
  const bool is_first = ranks::own() == 0;
  const std::shared_ptr<const Fields> fields = load_case.fields();
  if (fields->is_whole() && !is_first) {
    return;
  }
  const std::string& name = load_case.name;
  std::vector<std::string> files;
  write_cells(*fields, top / name, files);
  const auto samples = fields->on_grid(Fields::Detail::best);
  write_grid(*fields, *samples, top / name, files);
  std::vector<Slice> slices = samples->slices();
  if (!is_first) {
    return;
  }
  for (Figure& figure : draw_figures(problem, std::move(slices))) {
    if (!figure.file.empty()) {
      write_file(top / name / files.emplace_back(figure.file), figure.html.contents);
    }
    figure.html.caption.insert(0, name.empty() ? "" : name + ": ");
    written.figures.push_back(std::move(figure));
  }
  for (const std::string& file : files) {
    written.files.push_back((std::filesystem::path(name) / file).string());
  }
}

}  // namespace

void write_folder(Report& report, const Document& given, const std::filesystem::path& folder) {
  const Stopwatch watch;
  const bool is_first = ranks::own() == 0;
  if (std::error_code ignored; is_first) {
    std::filesystem::remove(folder / result_file, ignored);
  }
  Written written{{result_file}};
  for (const Report::Case& load_case : report.cases) {
    write_case(report.problem, load_case, folder, written);
  }

  Seconds& seconds = report.computation.seconds;
  seconds[Stage::output] = ranks::max(watch.seconds());  // also waits for the files of all ranks
  seconds[Stage::total] += seconds[Stage::output];
  if (is_first) {
    const Presentation shown = present(report, given);
    write_file(folder / "report.html", report_html(report, shown, written.figures, written.files));
    write_file(folder / result_file, json_text(shown.json));
  }
}

}  // namespace pixvem
