#include "run/export/export.hpp"

#include <cerrno>
#include <cstdlib>
#include <system_error>
#include <utility>

#include "base/error.hpp"
#include "base/ranks.hpp"
#include "run/export/cells.hpp"
#include "run/export/figures.hpp"
#include "run/export/grid_fields.hpp"
#include "run/export/point_values.hpp"
#include "run/export/sampling.hpp"

namespace pixvem {

namespace {

class PlaneFields final : public Fields {
 public:
  explicit PlaneFields(std::shared_ptr<const Run> run) : run_(std::move(run)) {}

  Written write(const std::filesystem::path& folder) const override {
    if (ranks::own() != 0) {  // every rank has the whole of a 2D solution
      return {};
    }
    const ElementData elements(*run_);
    std::vector<std::string> files = export_grid_fields(*run_, folder);
    export_cells(*run_, elements, folder / *files.emplace(files.begin(), "solution.vtu"));
    return {std::move(files), draw_figures(*run_, elements)};
  }

  std::vector<NamedValues> layout() const override { return output_layout(*run_); }
  GridField grid() const override { return export_grid(*run_); }
  std::vector<float> on_grid(std::size_t field) const override {
    return sample_field(*run_, field);
  }
  Matrix at(std::size_t field, const Points& points) const override {
    return point_values(*run_, field, points);
  }

 private:
  std::shared_ptr<const Run> run_;
};

}  // namespace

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

std::shared_ptr<const Fields> plane_fields(std::shared_ptr<const Run> run) {
  return std::make_shared<PlaneFields>(std::move(run));
}

}  // namespace pixvem
