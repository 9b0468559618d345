#include "output/folder.hpp"

#include "base/file.hpp"
#include "base/ranks.hpp"
#include "base/stopwatch.hpp"
#include "output/field_files.hpp"
#include "output/page.hpp"

namespace pixvem {
namespace {

constexpr const char* result_file = "result.json";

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
