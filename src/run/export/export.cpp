#include "run/export/export.hpp"

#include <cerrno>
#include <cstdlib>
#include <system_error>

#include "base/error.hpp"
#include "base/file.hpp"
#include "run/export/cells.hpp"
#include "run/export/figures.hpp"
#include "run/export/grid_fields.hpp"
#include "run/export/report.hpp"

namespace pixvem {

void require_writable(const std::filesystem::path& folder) {
  // Permissions do not tell of read-only file systems, so try where the first entry would be made.
  std::error_code ignored;
  std::filesystem::path existing = folder;
  while (existing.has_relative_path() && !exists(symlink_status(existing, ignored))) {
    existing = existing.parent_path();
  }
  std::string probe = (existing / ".pixvem-XXXXXX").string();
  if (mkdtemp(probe.data()) == nullptr) {
    const std::string cause = std::generic_category().message(errno);
    throw InputError("cannot write into the folder {}: {}", folder.string(), cause);
  }
  std::filesystem::remove(probe, ignored);
}

void export_run(const Run& run, const std::filesystem::path& folder) {
  std::error_code ignored;
  std::filesystem::remove(folder / result_file, ignored);

  const ElementData elements(run);
  std::vector<std::string> files{result_file, "solution.vtu"};
  export_cells(run, elements, folder / files.back());

  const std::vector<std::string> on_grid = export_grid_fields(run, folder);
  files.insert(files.end(), on_grid.begin(), on_grid.end());

  const std::vector<RunFigure> figures = draw_figures(run, elements);
  for (const RunFigure& figure : figures) {
    if (!figure.file.empty()) {
      write_file(folder / files.emplace_back(figure.file), figure.figure.contents);
    }
  }
  write_file(folder / "report.html", report_html(run, figures, files));
}

}  // namespace pixvem
