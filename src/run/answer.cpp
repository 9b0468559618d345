#include "run/answer.hpp"

#include <algorithm>
#include <iterator>

#include "base/file.hpp"
#include "base/ranks.hpp"
#include "base/stopwatch.hpp"
#include "run/export/export.hpp"
#include "run/export/report.hpp"
#include "run/result.hpp"
#include "run/volume/solve_problem.hpp"

namespace pixvem {

Answer solve_problem(Problem problem) {
  if (problem.domain.dimension == 3) {
    return volume::solve_problem(problem);
  }
  const auto run = std::make_shared<const Run>(run_problem(std::move(problem)));
  return {run->problem.document.file().filename().string(),
          result_json(*run),
          summary(*run),
          {{"", [run] { return plane_fields(run); }}}};
}

void write_answer(Answer& answer, const std::filesystem::path& folder) {
  const Stopwatch watch;
  const bool is_writer = ranks::own() == 0;
  if (std::error_code ignored; is_writer) {
    std::filesystem::remove(folder / result_file, ignored);
  }
  Fields::Written all{{result_file}, {}};
  for (const auto& [name, fields] : answer.cases) {
    auto [files, figures] = fields()->write(folder / name);
    for (RunFigure& figure : figures) {
      if (is_writer && !figure.file.empty()) {
        write_file(folder / name / files.emplace_back(figure.file), figure.figure.contents);
      }
      figure.figure.caption.insert(0, name.empty() ? "" : name + ": ");
    }
    for (const std::string& file : files) {
      all.files.push_back((std::filesystem::path(name) / file).string());
    }
    std::ranges::move(figures, std::back_inserter(all.figures));
  }
  Json& seconds = answer.json["seconds"];
  seconds["output"] = ranks::max(watch.seconds());  // also waits for the files of all ranks
  seconds["total"] = seconds["total"].get<double>() + seconds["output"].get<double>();
  if (is_writer) {
    write_file(folder / "report.html", report_html(answer, all));
    write_file(folder / result_file, json_text(answer.json));
  }
}

}  // namespace pixvem
