#include "output/formats/vtk.hpp"

#include <array>
#include <stdexcept>

#include <fmt/ranges.h>

#include "output/formats/text.hpp"
#include "output/formats/vtk_document.hpp"

namespace pixvem {

namespace {

constexpr std::uint8_t vtk_lagrange_quadrilateral = 70;
constexpr std::uint8_t vtk_lagrange_hexahedron = 72;

/// Corners anticlockwise, then the sides j = 0, i = k, j = k and i = 0, then the interior.
std::vector<int> quadrilateral_order(int k) {
  const auto at = [k](int i, int j) { return i + (k + 1) * j; };
  std::vector<int> points{at(0, 0), at(k, 0), at(k, k), at(0, k)};
  const auto add_line = [&](int start, int stride) {
    for (int step = 1; step < k; ++step) {
      points.push_back(start + step * stride);
    }
  };
  add_line(at(0, 0), at(1, 0));
  add_line(at(k, 0), at(0, 1));
  add_line(at(0, k), at(1, 0));
  add_line(at(0, 0), at(0, 1));
  for (int j = 1; j < k; ++j) {
    add_line(at(0, j), at(1, 0));
  }
  return points;
}

/// Corners and edges of the bottom and the top as in a quadrilateral, then the upright edges; the
/// faces across i, j and k; the interior.
std::vector<int> hexahedron_order(int k) {
  const std::vector<int> square = quadrilateral_order(k);
  const int row = k + 1;
  const int layer = row * row;
  std::vector<int> points;
  for (const auto& [first, last] : {std::pair(0, 4), std::pair(4, 4 * k)}) {
    for (const int level : {0, k}) {
      for (int i = first; i < last; ++i) {
        points.push_back(square[i] + level * layer);
      }
    }
  }
  for (int corner = 0; corner < 4; ++corner) {
    for (int level = 1; level < k; ++level) {
      points.push_back(square[corner] + level * layer);
    }
  }
  const auto add_square = [&](int start, int fast, int slow) {
    for (int n = 0; n < (k - 1) * (k - 1); ++n) {
      points.push_back(start + (1 + n % (k - 1)) * fast + (1 + n / (k - 1)) * slow);
    }
  };
  for (const auto& [across, fast, slow] :
       {std::array{1, row, layer}, {row, 1, layer}, {layer, 1, row}}) {
    add_square(0, fast, slow);
    add_square(k * across, fast, slow);
  }
  for (int level = 1; level < k; ++level) {
    add_square(level * layer, 1, row);
  }
  return points;
}

/// Whether the first cell's axes are left-handed, or if it is flat, clockwise as seen from +z.
bool is_mirrored(const LagrangeCells& cells) {
  if (cells.coordinates.empty()) {
    return false;
  }
  const auto step_to = [&](std::size_t point) {
    const std::span<const double> x = cells.coordinates;
    return std::array{x[3 * point] - x[0], x[3 * point + 1] - x[1], x[3 * point + 2] - x[2]};
  };
  const std::size_t row = cells.order + 1;
  const auto a = step_to(1);
  const auto b = step_to(row);
  const auto c =
      cells.shape == LagrangeShape::hexahedron ? step_to(row * row) : std::array{0.0, 0.0, 1.0};
  return (a[1] * b[2] - a[2] * b[1]) * c[0] + (a[2] * b[0] - a[0] * b[2]) * c[1] +
             (a[0] * b[1] - a[1] * b[0]) * c[2] <
         0;
}

/// A mirrored cell is numbered from the other end of its first axis, or it would be inside out.
std::vector<int> oriented_order(const LagrangeCells& cells) {
  std::vector<int> order = vtk_point_order(cells.shape, cells.order);
  if (is_mirrored(cells)) {
    for (int& point : order) {
      point += cells.order - 2 * (point % (cells.order + 1));
    }
  }
  return order;
}

std::string extent_of(const Shape& shape, std::int64_t first_page, std::int64_t pages) {
  return fmt::format("0 {} 0 {} {} {}", shape[0], shape[1], first_page,
                     shape[2] == 1 ? 0 : first_page + pages);
}

std::string grid_attributes(const std::string& extent, const Placement& placement) {
  return fmt::format(R"( WholeExtent="{}" Origin="{}" Spacing="{}" Direction="{}")", extent,
                     fmt::join(placement.origin, " "), fmt::join(placement.pixel_size, " "),
                     fmt::join(placement.direction, " "));
}

void require_size(const VtkField& field, std::int64_t size, std::int64_t count) {
  if (field.components < 1 || size != count * field.components) {
    throw std::invalid_argument(fmt::format("the VTK array {} has {} values, not {} x {}",
                                            field.name, size, count, field.components));
  }
}

template <class T>
void add_values(VtkDocument& document, const VtkField& field, std::int64_t count,
                std::span<const T> values) {
  require_size(field, std::ssize(values), count);
  document.add_array(field.name, field.components, values);
}

void add_values(VtkDocument& document, const VtkField& field, std::int64_t count,
                const VtkField::Deferred& provide) {
  const auto provide_checked = [=](const VtkField::Write& write) {
    provide([&](std::span<const float> values) {
      require_size(field, std::ssize(values), count);
      write(values);
    });
  };
  document.add_deferred(field.name, field.components, count * field.components, provide_checked);
}

void add_field(VtkDocument& document, const VtkField& field, std::int64_t count) {
  std::visit([&](const auto& values) { add_values(document, field, count, values); }, field.values);
}

void add_fields(VtkDocument& document, std::string_view tag, const std::vector<VtkField>& fields,
                std::int64_t count) {
  if (fields.empty()) {
    return;
  }
  // The active array is the one that ParaView colours by on opening the file.
  const VtkField& first = fields.front();
  const std::string active =
      first.components == 1 || first.components == 3
          ? fmt::format(R"( {}="{}")", first.components == 1 ? "Scalars" : "Vectors",
                        escape_markup(first.name))
          : "";
  document.open(tag, active);
  for (const VtkField& field : fields) {
    add_field(document, field, count);
  }
  document.close();
}

}  // namespace

std::vector<int> vtk_point_order(LagrangeShape shape, int order) {
  if (order < 1) {
    throw std::invalid_argument("the order of a Lagrange cell is at least 1");
  }
  return shape == LagrangeShape::hexahedron ? hexahedron_order(order) : quadrilateral_order(order);
}

void write_vtu(const std::filesystem::path& path, const LagrangeCells& cells,
               const std::vector<VtkField>& point_fields,
               const std::vector<VtkField>& cell_fields) {
  const std::vector<int> order = oriented_order(cells);
  const std::int64_t per_cell = std::ssize(order);
  const std::int64_t cell_count = std::ssize(cells.coordinates) / (3 * per_cell);
  const std::int64_t point_count = cell_count * per_cell;
  const std::uint8_t type = cells.shape == LagrangeShape::hexahedron ? vtk_lagrange_hexahedron
                                                                     : vtk_lagrange_quadrilateral;

  VtkDocument document("UnstructuredGrid");
  document.open("Piece",
                fmt::format(R"( NumberOfPoints="{}" NumberOfCells="{}")", point_count, cell_count));
  add_fields(document, "PointData", point_fields, point_count);
  add_fields(document, "CellData", cell_fields, cell_count);
  document.open("Points");
  add_field(document, {"Points", cells.coordinates, 3}, point_count);
  document.close();
  // Points and fields stay in the caller's order: the connectivity alone permutes them.
  document.open("Cells");
  document.add_sequence("connectivity", point_count,
                        [&](std::int64_t p) { return p - p % per_cell + order[p % per_cell]; });
  document.add_sequence("offsets", cell_count, [&](std::int64_t c) { return (c + 1) * per_cell; });
  document.add_sequence("types", cell_count, [&](std::int64_t) { return type; });
  document.write(path);
}

void write_vti(const std::filesystem::path& path, const Shape& shape, const Placement& placement,
               const std::vector<VtkField>& cell_fields) {
  write_vti_piece(path.parent_path(), {path.filename(), 0, shape[2]}, shape, placement,
                  cell_fields);
}

void write_vti_piece(const std::filesystem::path& folder, const VtkPiece& piece, const Shape& shape,
                     const Placement& placement, const std::vector<VtkField>& cell_fields) {
  const std::string extent = extent_of(shape, piece.first_page, piece.pages);
  VtkDocument document("ImageData", grid_attributes(extent, placement));
  document.open("Piece", fmt::format(R"( Extent="{}")", extent));
  add_fields(document, "CellData", cell_fields, shape[0] * shape[1] * piece.pages);
  document.write(folder / piece.file);
}

void write_pvti(const std::filesystem::path& path, const std::vector<VtkPiece>& pieces,
                const Shape& shape, const Placement& placement,
                const std::vector<VtkField>& cell_fields) {
  VtkDocument document("PImageData", grid_attributes(extent_of(shape, 0, shape[2]), placement) +
                                         R"( GhostLevel="0")");
  document.open("PCellData");
  for (const VtkField& field : cell_fields) {
    constexpr std::array<const char*, std::variant_size_v<VtkField::Values>> types{
        "Float64", "Float32", "Int64", "Int32", "UInt16", "UInt8", "Float32"};
    document.open("PDataArray", fmt::format(R"( type="{}" Name="{}" NumberOfComponents="{}")",
                                            types.at(field.values.index()),
                                            escape_markup(field.name), field.components));
    document.close();
  }
  document.close();
  for (const VtkPiece& piece : pieces) {
    document.open("Piece", fmt::format(R"( Extent="{}" Source="{}")",
                                       extent_of(shape, piece.first_page, piece.pages),
                                       escape_markup(piece.file)));
    document.close();
  }
  document.write(path);
}

void write_vtm(const std::filesystem::path& path, const std::vector<VtkPiece>& pieces) {
  VtkDocument document("vtkMultiBlockDataSet");
  for (std::size_t i = 0; i < pieces.size(); ++i) {
    document.open("DataSet",
                  fmt::format(R"( index="{}" file="{}")", i, escape_markup(pieces[i].file)));
    document.close();
  }
  document.write(path);
}

}  // namespace pixvem
