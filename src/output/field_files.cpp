#include "output/field_files.hpp"

#include <algorithm>
#include <functional>
#include <limits>

#include <fmt/format.h>

#include "base/error.hpp"
#include "base/memory_budget.hpp"
#include "base/parallel.hpp"
#include "base/ranks.hpp"
#include "image/write_placed.hpp"
#include "output/formats/vtk.hpp"

namespace pixvem {
namespace {

std::string placed_file(const std::string& field, FieldFormat format) {
  return field + (format == FieldFormat::nifti ? ".nii" : ".nrrd");
}

int width_of(const NamedValues& output) {
  return static_cast<int>(output.values.cols());
}

/// The solution, and the scalars that are derived from it.
bool goes_to_tiff(const Outputs& layout, std::size_t i, const FileChoice& choice) {
  return choice.has(FileKind::tif) && (i == 0 || width_of(layout[i]) == 1);
}

/// TIFF stores a resolution as a ratio of 32-bit integers.
bool fits_tiff(const Placement& placement) {
  return std::ranges::all_of(std::span(placement.pixel_size).first(2), [](double size) {
    return std::max(size, 1 / size) <= std::numeric_limits<std::uint32_t>::max();
  });
}

void write_pieces(const ImageGrid& grid, const GridSamples& samples,
                  const std::vector<VtkField>& arrays, const std::filesystem::path& folder) {
  const std::int64_t own_pages = std::ssize(samples.labels()) / (grid.shape[0] * grid.shape[1]);
  const auto slabs =
      ranks::gather(std::vector<std::array<std::int64_t, 2>>{{samples.first_page(), own_pages}});
  std::vector<VtkPiece> pieces;
  for (int rank = 0; rank < ranks::count(); ++rank) {
    if (const auto [first, pages] = slabs[rank]; pages > 0) {
      pieces.push_back({fmt::format("fields_{}.vti", rank), first, pages});
      if (rank == ranks::own()) {
        write_vti_piece(folder, pieces.back(), grid.shape, grid.placement, arrays);
      }
    }
  }
  if (ranks::own() == 0 && grid.placement.direction == Placement{}.direction) {
    write_pvti(folder / "fields.pvti", pieces, grid.shape, grid.placement, arrays);
  } else if (ranks::own() == 0) {
    write_vtm(folder / "fields.vtm", pieces);
  }
}

/// A file for each array.
void write_placed(const ImageGrid& grid, const std::vector<VtkField>& arrays,
                  std::span<const Label> labels, FieldFormat format,
                  const std::filesystem::path& folder) {
  for (const VtkField& array : arrays) {
    const auto write = [&](std::span<const float> values) {
      (format == FieldFormat::nifti ? write_nifti : write_nrrd)(
          folder / placed_file(array.name, format),
          {grid.shape, grid.placement, array.components, values, grid.unit});
    };
    if (const auto* provide = std::get_if<VtkField::Deferred>(&array.values)) {
      (*provide)(write);
    } else {
      write(std::vector<float>(labels.begin(), labels.end()));
    }
  }
}

}  // namespace

void write_cells(const Fields& fields, const FileChoice& choice,
                 const std::filesystem::path& folder) {
  const std::optional<CellSamples> cells =
      choice.has(FileKind::vtu) ? fields.on_cells() : std::nullopt;
  if (!cells) {
    return;
  }
  const Outputs layout = fields.layout();
  std::vector<VtkField> on_nodes;
  for (const std::size_t i : choice.fields_among(layout)) {
    on_nodes.push_back(i == 0
                           ? VtkField{layout[i].name, cells->solution, width_of(layout[i])}
                           : VtkField{layout[i].name, cells->derived[i - 1], width_of(layout[i])});
  }
  std::vector<VtkField> on_cells{{"material", cells->materials}};
  if (!cells->elements.empty()) {
    on_cells = {{"element", cells->elements},
                on_cells.front(),
                {"fallback", cells->fallback},
                {"error_indicator", cells->error_indicators}};
  }
  const auto shape =
      cells->dimension == 2 ? LagrangeShape::quadrilateral : LagrangeShape::hexahedron;
  write_vtu(folder / "solution.vtu", {shape, cells->order, cells->coordinates}, on_nodes, on_cells);
}

void write_grid(const Fields& fields, const GridSamples& samples, const FileChoice& choice,
                const std::filesystem::path& folder) {
  const ImageGrid grid = fields.grid();
  const Outputs layout = fields.layout();
  // One field is in memory at a time: as the format comes to it, it also goes to .npy and .tif.
  const auto sample_and_save = [&](std::size_t i, const VtkField::Write& to_grid) {
    MemoryBudget::require(1.0 * sizeof(float) * width_of(layout[i]) * samples.labels().size(),
                          "writing the field " + layout[i].name, "A --crop takes less");
    const std::vector<float> values = fields.values(samples, i);
    const GridField field{grid.shape, grid.placement, width_of(layout[i]), values, grid.unit};
    std::vector<std::function<void()>> writers{[&] { to_grid(values); }};
    if (fields.is_whole() && goes_to_tiff(layout, i, choice) && fits_tiff(grid.placement)) {
      writers.emplace_back([&] { write_tiff(folder / (layout[i].name + ".tif"), field); });
    }
    if (fields.is_whole() && choice.has(FileKind::npy)) {
      writers.emplace_back([&] { write_npy(folder / (layout[i].name + ".npy"), field); });
    }
    parallel_for(std::ssize(writers), [&](std::int64_t k) { writers[k](); });
  };
  std::vector<VtkField> arrays;
  // Several ranks have no other way to write a field.
  const bool has_grid =
      choice.has(FileKind::grid) ||
      (!fields.is_whole() && (choice.has(FileKind::npy) || choice.has(FileKind::tif)));
  for (const std::size_t i : choice.fields_among(layout)) {
    if (has_grid) {
      arrays.push_back({layout[i].name, VtkField::Deferred(std::bind_front(sample_and_save, i)),
                        width_of(layout[i])});
    } else if (choice.has(FileKind::npy) || goes_to_tiff(layout, i, choice)) {
      sample_and_save(i, [](std::span<const float> /*values*/) {});
    }
  }
  if (!has_grid) {
    return;
  }
  arrays.push_back({"material", samples.labels()});

  if (choice.format() != FieldFormat::vtk) {
    write_placed(grid, arrays, samples.labels(), choice.format(), folder);
  } else if (fields.is_whole()) {
    write_vti(folder / "fields.vti", grid.shape, grid.placement, arrays);
  } else {
    write_pieces(grid, samples, arrays, folder);
  }
}

std::vector<std::string> field_files(const Outputs& layout, const FileChoice& choice) {
  const bool is_vtk = choice.format() == FieldFormat::vtk;
  std::vector<std::string> names;
  const auto add_if = [&](bool is_written, std::string name) {
    if (is_written) {
      names.push_back(std::move(name));
    }
  };
  add_if(choice.has(FileKind::vtu), "solution.vtu");
  add_if(choice.has(FileKind::grid),
         is_vtk ? "fields.vti" : placed_file("material", choice.format()));
  for (const std::size_t i : choice.fields_among(layout)) {
    add_if(choice.has(FileKind::npy), layout[i].name + ".npy");
    add_if(goes_to_tiff(layout, i, choice), layout[i].name + ".tif");
    add_if(choice.has(FileKind::grid) && !is_vtk, placed_file(layout[i].name, choice.format()));
  }
  return names;
}

}  // namespace pixvem
