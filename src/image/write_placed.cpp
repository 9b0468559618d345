#include "image/write_placed.hpp"

#include <algorithm>
#include <bit>
#include <limits>
#include <ostream>
#include <vector>

#include <fmt/ranges.h>

#include "base/file.hpp"
#include "base/text.hpp"
#include "image/formats/nifti_header.hpp"
#include "image/units.hpp"

namespace pixvem {
namespace {

/// The steps along the three axes, and the centre of the first pixel. A 2D field is flat, in the
/// plane through its origin.
std::array<std::array<double, 3>, 4> affine_columns(const GridField& field) {
  const auto& [pixel_size, origin, direction] = field.placement;
  std::array<std::array<double, 3>, 4> columns{{{}, {}, {}, origin}};
  for (int axis = 0; axis < 3; ++axis) {
    for (int row = 0; row < 3; ++row) {
      columns[axis][row] = direction[3 * row + axis] * pixel_size[axis];
      columns[3][row] += axis < dimension_of(field.shape) ? columns[axis][row] / 2 : 0;
    }
  }
  return columns;
}

/// The code of a unit, and how many of it make the field's. Any unit that NIfTI lacks becomes mm.
std::pair<int, double> nifti_unit(const std::string& unit) {
  constexpr int millimetre = 2;
  for (int code = 1; code < std::ssize(formats::nifti_units); ++code) {
    if (unit_ratio(unit, formats::nifti_units[code]) == 1) {
      return {code, 1};
    }
  }
  const std::optional<double> millimetres = unit_ratio(unit, "mm");
  return {millimetres ? millimetre : 0, millimetres.value_or(1)};
}

std::string nifti_header(const GridField& field) {
  using formats::NiftiHeader;
  constexpr int float32 = 16;
  constexpr int vector_intent = 1007;
  const auto [nx, ny, nz] = field.shape;
  const auto [unit, scale] = nifti_unit(field.unit);
  const int version = std::max({nx, ny, nz}) <= std::numeric_limits<std::int16_t>::max() ? 1 : 2;
  NiftiHeader header{
      .version = version,
      .magic = {'n', '+', version == 1 ? '1' : '2', 0},
      .dim = {field.components > 1 ? 5 : dimension_of(field.shape), nx, ny, nz, 1, field.components,
              1, 1},
      .pixdim = {1, 1, 1, 1, 1, 1, 1, 1},
      .datatype = float32,
      .bitpix = 32,
      .intent_code = field.components > 1 ? vector_intent : 0,
      .vox_offset = 1.0 * (NiftiHeader::size_of(version) + NiftiHeader::extension_flag_bytes),
      .xyzt_units = unit};
  const auto columns = affine_columns(field);
  NiftiHeader::Affine in_ras{};
  for (int column = 0; column < 4; ++column) {
    for (int row = 0; row < 3; ++row) {
      in_ras[row][column] = (row < 2 ? -scale : scale) * columns[column][row];
    }
  }
  header.place(in_ras);
  return header.bytes();
}

/// A 2D field in the plane z = 0 has a space of two dimensions, as its image had.
std::string nrrd_header(const GridField& field) {
  const auto columns = affine_columns(field);
  const bool is_flat =
      field.shape[2] == 1 && columns[0][2] == 0 && columns[1][2] == 0 && columns[3][2] == 0;
  const int dimension = is_flat ? 2 : 3;
  const auto vector = [&](int column) {
    return fmt::format(" ({})", fmt::join(std::span(columns[column]).first(dimension), ","));
  };
  const bool has_components = field.components > 1;
  std::string sizes = has_components ? fmt::format(" {}", field.components) : "";
  std::string kinds = has_components ? " vector" : "";
  std::string directions = has_components ? " none" : "";
  std::string units;
  for (int axis = 0; axis < dimension; ++axis) {
    sizes += fmt::format(" {}", field.shape[axis]);
    kinds += " domain";
    directions += vector(axis);
    units += fmt::format(" \"{}\"", unit_name(field.unit));
  }
  return fmt::format(
      "NRRD0004\ntype: float\ndimension: {}\n{}\nsizes:{}\nspace directions:{}\nkinds:{}\n"
      "endian: {}\nencoding: raw\n{}space origin:{}\n\n",
      dimension + has_components, is_flat ? "space dimension: 2" : "space: left-posterior-superior",
      sizes, directions, kinds, std::endian::native == std::endian::little ? "little" : "big",
      unit_ratio(field.unit, "mm") ? "space units:" + units + "\n" : "", vector(3));
}

}  // namespace

void write_nifti(const std::filesystem::path& path, const GridField& field) {
  stream_to_file(path, [&](std::ostream& stream) {
    stream << nifti_header(field);
    std::vector<float> row(field.shape[0]);
    for (int component = 0; component < field.components; ++component) {
      for (std::int64_t first = 0; first < pixel_count(field.shape); first += std::ssize(row)) {
        for (std::size_t i = 0; i < row.size(); ++i) {
          row[i] = field.values[(first + i) * field.components + component];
        }
        stream.write(reinterpret_cast<const char*>(row.data()), std::span(row).size_bytes());
      }
    }
  });
}

void write_nrrd(const std::filesystem::path& path, const GridField& field) {
  stream_to_file(path, [&](std::ostream& stream) {
    stream << nrrd_header(field);
    stream.write(reinterpret_cast<const char*>(field.values.data()), field.values.size_bytes());
  });
}

}  // namespace pixvem
