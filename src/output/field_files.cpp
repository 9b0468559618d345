#include "output/field_files.hpp"

#include <algorithm>
#include <limits>

#include <fmt/format.h>

#include "base/ranks.hpp"
#include "image/write.hpp"
#include "output/formats/vtk.hpp"

namespace pixvem {
namespace {

int width_of(const NamedValues& output) {
  return static_cast<int>(output.values.cols());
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
  if (ranks::own() == 0) {
    write_pvti(folder / "fields.pvti", pieces, grid.shape, grid.placement, arrays);
  }
}

}  // namespace

void write_cells(const Fields& fields, const std::filesystem::path& folder,
                 std::vector<std::string>& files) {
  const std::optional<CellSamples> cells = fields.on_cells();
  if (!cells) {
    return;
  }
  const Outputs layout = fields.layout();
  std::vector<VtkField> on_nodes{{layout[0].name, cells->solution, width_of(layout[0])}};
  for (std::size_t i = 1; i < layout.size(); ++i) {
    on_nodes.push_back({layout[i].name, cells->derived[i - 1], width_of(layout[i])});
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
  write_vtu(folder / files.emplace_back("solution.vtu"), {shape, cells->order, cells->coordinates},
            on_nodes, on_cells);
}

void write_grid(const Fields& fields, const GridSamples& samples,
                const std::filesystem::path& folder, std::vector<std::string>& files) {
  const ImageGrid grid = fields.grid();
  const Outputs layout = fields.layout();
  // One field is in memory at a time: as the .vti comes to it, it also goes to its own files.
  const auto sample_and_save = [&](std::size_t i) {
    std::vector<float> values = fields.values(samples, i);
    const GridField field{grid.shape, grid.placement, width_of(layout[i]), values, grid.unit};
    if (fields.is_whole()) {
      write_npy(folder / files.emplace_back(layout[i].name + ".npy"), field);
    }
    if (fields.is_whole() && (i == 0 || field.components == 1) && fits_tiff(grid.placement)) {
      write_tiff(folder / files.emplace_back(layout[i].name + ".tif"), field);
    }
    return values;
  };
  std::vector<VtkField> arrays;
  arrays.reserve(layout.size());
  for (std::size_t i = 0; i < layout.size(); ++i) {
    arrays.push_back({layout[i].name, VtkField::Deferred([&, i] { return sample_and_save(i); }),
                      width_of(layout[i])});
  }
  arrays.push_back({"material", samples.labels()});

  if (fields.is_whole()) {
    write_vti(folder / "fields.vti", grid.shape, grid.placement, arrays);
  } else {
    write_pieces(grid, samples, arrays, folder);
  }
  files.emplace_back(fields.is_whole() ? "fields.vti" : "fields.pvti");
}

}  // namespace pixvem
