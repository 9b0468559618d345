#include "image/write_placed.hpp"

#include <algorithm>
#include <cstdlib>
#include <cstring>
#include <limits>
#include <memory>
#include <mutex>
#include <ostream>
#include <vector>

#include <nifti2_io.h>
#include <teem/nrrd.h>

#include "base/error.hpp"
#include "base/file.hpp"
#include "base/text.hpp"
#include "image/formats/teem.hpp"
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
  for (const int code : {NIFTI_UNITS_METER, NIFTI_UNITS_MICRON}) {
    if (unit_ratio(unit, nifti_units_string(code)) == 1) {
      return {code, 1};
    }
  }
  const std::optional<double> millimetres = unit_ratio(unit, "mm");
  return {millimetres ? NIFTI_UNITS_MM : NIFTI_UNITS_UNKNOWN, millimetres.value_or(1)};
}

void place_in_ras(const GridField& field, nifti_image& image) {
  const auto [unit, scale] = nifti_unit(field.unit);
  const auto columns = affine_columns(field);
  for (int column = 0; column < 4; ++column) {
    for (int row = 0; row < 3; ++row) {
      image.sto_xyz.m[row][column] = (row < 2 ? -scale : scale) * columns[column][row];
    }
  }
  nifti_dmat44_to_quatern(image.sto_xyz, &image.quatern_b, &image.quatern_c, &image.quatern_d,
                          &image.qoffset_x, &image.qoffset_y, &image.qoffset_z, &image.dx,
                          &image.dy, &image.dz, &image.qfac);
  image.sform_code = image.qform_code = NIFTI_XFORM_SCANNER_ANAT;
  image.xyz_units = unit;
}

template <class NiftiHeader>
std::string header_bytes(nifti_image& image, int (*convert)(const nifti_image*, NiftiHeader*)) {
  constexpr std::size_t extension_flag_bytes = 4;
  std::string bytes(sizeof(NiftiHeader) + extension_flag_bytes, '\0');
  image.iname_offset = std::ssize(bytes);
  NiftiHeader header{};
  convert(&image, &header);
  std::memcpy(bytes.data(), &header, sizeof header);
  return bytes;
}

std::string nifti_header(const GridField& field) {
  const auto [nx, ny, nz] = field.shape;
  const std::array<std::int64_t, 8> extents{
      field.components > 1 ? 5 : dimension_of(field.shape), nx, ny, nz, 1, field.components, 1, 1};
  const std::unique_ptr<nifti_image, decltype(&nifti_image_free)> image(
      nifti_make_new_nim(extents.data(), DT_FLOAT32, 0), nifti_image_free);
  if (!image) {
    throw std::bad_alloc();
  }
  image->nz = nz;
  image->nu = field.components;
  image->nt = image->nv = image->nw = 1;
  image->intent_code = field.components > 1 ? NIFTI_INTENT_VECTOR : NIFTI_INTENT_NONE;
  place_in_ras(field, *image);
  if (std::ranges::max(field.shape) <= std::numeric_limits<std::int16_t>::max()) {
    image->nifti_type = NIFTI_FTYPE_NIFTI1_1;
    return header_bytes(*image, nifti_convert_nim2n1hdr);
  }
  image->nifti_type = NIFTI_FTYPE_NIFTI2_1;
  std::string bytes = header_bytes(*image, nifti_convert_nim2n2hdr);
  // libnifti 3.0 leaves out the second half of the signature.
  return bytes.replace(offsetof(nifti_2_header, magic), 8, "n+2\0\r\n\x1A\n", 8);
}

/// A 2D field in the plane z = 0 has a space of two dimensions, as its image had.
void place_in_lps(const GridField& field, Nrrd& nrrd) {
  const auto columns = affine_columns(field);
  const int first = field.components > 1 ? 1 : 0;
  if (nrrd.dim - first == 2) {
    nrrdSpaceDimensionSet(&nrrd, 2);
  } else {
    nrrdSpaceSet(&nrrd, nrrdSpaceLeftPosteriorSuperior);
  }
  nrrd.axis[0].kind = nrrdKindVector;
  const bool has_unit = unit_ratio(field.unit, "mm").has_value();
  for (unsigned axis = 0; axis < nrrd.spaceDim; ++axis) {
    nrrd.axis[first + axis].kind = nrrdKindDomain;
    std::copy_n(columns[axis].begin(), nrrd.spaceDim, nrrd.axis[first + axis].spaceDirection);
    nrrd.spaceOrigin[axis] = columns[3][axis];
    nrrd.spaceUnits[axis] = has_unit ? airStrdup(unit_name(field.unit).c_str()) : nullptr;
  }
}

std::vector<std::size_t> nrrd_sizes(const GridField& field) {
  const auto columns = affine_columns(field);
  const bool is_flat =
      field.shape[2] == 1 && columns[0][2] == 0 && columns[1][2] == 0 && columns[3][2] == 0;
  std::vector<std::size_t> sizes(field.components > 1 ? 1 : 0, field.components);
  sizes.insert(sizes.end(), field.shape.begin(), field.shape.end() - (is_flat ? 1 : 0));
  return sizes;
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
  const std::unique_ptr<Nrrd, decltype(&nrrdNix)> nrrd(nrrdNew(), nrrdNix);
  const std::vector<std::size_t> sizes = nrrd_sizes(field);
  char* header = nullptr;
  {
    const std::scoped_lock lock(formats::teem_mutex);
    nrrdWrap_nva(nrrd.get(), const_cast<float*>(field.values.data()), nrrdTypeFloat, sizes.size(),
                 sizes.data());
    place_in_lps(field, *nrrd);
    if (nrrdStringWrite(&header, nrrd.get(), nullptr) != 0) {
      throw InputError("cannot write {}: {}", path.string(), formats::take_teem_error());
    }
  }
  const std::unique_ptr<char, decltype(&std::free)> owner(header, std::free);
  stream_to_file(path, [&](std::ostream& stream) {
    stream << text::trim(header) << "\n\n";
    stream.write(reinterpret_cast<const char*>(field.values.data()), field.values.size_bytes());
  });
}

}  // namespace pixvem
