#include "run/export/grid_fields.hpp"

#include <algorithm>
#include <limits>

#include "image/write.hpp"
#include "output/formats/vtk.hpp"
#include "run/export/sampling.hpp"
#include "run/export/world.hpp"

namespace pixvem {
namespace {

/// The pixels of an image. Those of an exact shape are no input, and are merged if they are many.
Lattice export_lattice(const Domain& domain) {
  constexpr int most_across = 1024;
  std::array<int, 2> counts = domain.grid.shape;
  if (!domain.image) {
    const int merged = (std::ranges::max(counts) + most_across - 1) / most_across;
    for (int& count : counts) {
      count = (count + merged - 1) / merged;
    }
  }
  return {domain.grid, counts};
}

std::vector<Label> sample_labels(const Mesh& mesh, const Lattice& lattice) {
  std::vector<Label> labels(lattice.size(), void_label);
  for (const Element& element : mesh.elements) {
    for (const Rectangle& pixels : element.rectangles) {
      for_each_in(lattice.within(pixels),
                  [&](int i, int j) { labels[lattice.index(i, j)] = element.label; });
    }
  }
  return labels;
}

/// TIFF stores a resolution as a ratio of 32-bit integers.
bool fits_tiff(const Placement& placement) {
  return std::ranges::all_of(std::span(placement.pixel_size).first(2), [](double size) {
    return std::max(size, 1 / size) <= std::numeric_limits<std::uint32_t>::max();
  });
}

}  // namespace

GridField export_grid(const Run& run) {
  const Lattice lattice = export_lattice(run.domain);
  GridField field;
  field.shape = {lattice.shape[0], lattice.shape[1], 1};
  field.placement = export_placement(run);
  field.placement.pixel_size[0] *= lattice.step.x();
  field.placement.pixel_size[1] *= lattice.step.y();
  field.unit = run.domain.image ? run.domain.image->unit : "";
  return field;
}

std::vector<float> sample_field(const Run& run, std::size_t field) {
  const Lattice lattice = export_lattice(run.domain);
  const NamedValues layout = output_layout(run)[field];
  const auto components = layout.values.cols();
  std::vector<float> values(lattice.size() * components, std::numeric_limits<float>::quiet_NaN());
  const auto store = [&](std::span<const std::int64_t> samples, const Outputs& outputs) {
    const Matrix rows = world_components(run.domain.placement, outputs[field].values);
    for (Eigen::Index row = 0; row < rows.rows(); ++row) {
      for (Eigen::Index column = 0; column < components; ++column) {
        values[samples[row] * components + column] = static_cast<float>(rows(row, column));
      }
    }
  };
  sample_pixels(run, lattice, store, "Writing " + layout.name);
  return values;
}

void write_arrays(const GridField& field, const std::string& name, bool is_solution,
                  const std::filesystem::path& folder, std::vector<std::string>& files) {
  write_npy(folder / files.emplace_back(name + ".npy"), field);
  if ((is_solution || field.components == 1) && fits_tiff(field.placement)) {
    write_tiff(folder / files.emplace_back(name + ".tif"), field);
  }
}

std::vector<std::string> export_grid_fields(const Run& run, const std::filesystem::path& folder) {
  const Lattice lattice = export_lattice(run.domain);
  const GridField grid = export_grid(run);
  const Outputs layout = output_layout(run);
  std::vector<std::string> files;

  // One field is in memory at a time: as the .vti comes to it, it also goes to its own files.
  const auto sample_and_save = [&](std::size_t index) {
    std::vector<float> values = sample_field(run, index);
    GridField field = grid;
    field.components = static_cast<int>(layout[index].values.cols());
    field.values = values;
    write_arrays(field, layout[index].name, index == 0, folder, files);
    return values;
  };
  std::vector<VtkField> fields(layout.size());
  for (std::size_t index = 0; index < layout.size(); ++index) {
    fields[index] = {layout[index].name,
                     VtkField::Deferred([&, index] { return sample_and_save(index); }),
                     static_cast<int>(layout[index].values.cols())};
  }
  const std::vector<Label> labels = sample_labels(run.solution().mesh(), lattice);
  fields.push_back({"material", labels});
  write_vti(folder / files.emplace_back("fields.vti"), grid.shape, grid.placement, fields);
  return files;
}

}  // namespace pixvem
