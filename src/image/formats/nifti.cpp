// libnifti's own readers go by the file name and print their errors, so only its headers' layouts
// and conversions are used.

#include <algorithm>
#include <cmath>
#include <cstring>

#include <fmt/format.h>
#include <nifti2_io.h>

#include "base/text.hpp"
#include "image/formats/array.hpp"
#include "image/formats/formats.hpp"
#include "image/formats/input_file.hpp"
#include "image/units.hpp"

namespace pixvem::formats {
namespace {

using text::as_written;

template <class T>
T read_start(const Path& path) {
  const std::string bytes =
      is_gzipped(path) ? inflate_start(path, sizeof(T)) : InputFile(path).read_up_to(sizeof(T));
  if (bytes.size() < sizeof(T)) {
    throw InputError("it is truncated");
  }
  T start;
  std::memcpy(&start, bytes.data(), sizeof(T));
  return start;
}

void set_type(int datatype, Header& header) {
  switch (datatype) {
    case DT_RGB24:
      header.channels = 3;
      return;
    case DT_RGBA32:
      header.channels = 4;
      return;
    case DT_UINT8:
    case DT_UINT16:
    case DT_UINT32:
    case DT_UINT64:
      header.type.kind = SampleType::unsigned_integer;
      break;
    case DT_INT8:
    case DT_INT16:
    case DT_INT32:
    case DT_INT64:
      header.type.kind = SampleType::signed_integer;
      break;
    case DT_FLOAT32:
    case DT_FLOAT64:
      header.type.kind = SampleType::real;
      break;
    default:
      throw InputError("its NIfTI datatype {} is not supported", datatype);
  }
  nifti_datatype_sizes(datatype, &header.type.bytes, nullptr);
}

/// From indices to the centres of pixels in LPS: by the sform, else the qform, else the spacing.
template <class NiftiHeader>
nifti_dmat44 index_to_world(const NiftiHeader& nifti) {
  nifti_dmat44 affine{};
  std::array<double, 3> size{};
  for (int axis = 0; axis < 3; ++axis) {
    const double stated = std::abs(as_written(nifti.pixdim[axis + 1]));
    affine.m[axis][axis] = size[axis] = stated == 0 ? 1 : stated;
  }
  if (nifti.sform_code > 0) {
    for (int column = 0; column < 4; ++column) {
      affine.m[0][column] = as_written(nifti.srow_x[column]);
      affine.m[1][column] = as_written(nifti.srow_y[column]);
      affine.m[2][column] = as_written(nifti.srow_z[column]);
    }
  } else if (nifti.qform_code > 0) {
    affine = nifti_quatern_to_dmat44(nifti.quatern_b, nifti.quatern_c, nifti.quatern_d,
                                     as_written(nifti.qoffset_x), as_written(nifti.qoffset_y),
                                     as_written(nifti.qoffset_z), size[0], size[1], size[2],
                                     nifti.pixdim[0]);
  } else {
    return affine;
  }
  for (int column = 0; column < 4; ++column) {  // both forms are in RAS
    affine.m[0][column] *= -1;
    affine.m[1][column] *= -1;
  }
  return affine;
}

/// Readers differ: nibabel goes by the sform, and ITK takes the pixel size from pixdim.
template <class NiftiHeader>
void compare_with_pixdim(const NiftiHeader& nifti, Header& header) {
  const auto sform = std::span(header.placement.pixel_size).first(dimension_of(header.shape));
  std::vector<double> pixdim(sform.size());
  for (std::size_t axis = 0; axis < sform.size(); ++axis) {
    pixdim[axis] = std::abs(nifti.pixdim[axis + 1]);
  }
  const auto agree = [](double a, double b) { return b == 0 || std::abs(a - b) <= 1e-3 * b; };
  if (!std::ranges::equal(sform, pixdim, agree)) {
    header.pixel_size_doubts.push_back(fmt::format(
        "the sform has pixels of {:g}, and pixdim {:g}; the sform is taken, and --pixel-size "
        "replaces it",
        fmt::join(sform, " x "), fmt::join(pixdim, " x ")));
  }
}

template <class NiftiHeader>
Header describe(const NiftiHeader& nifti) {
  if (nifti.dim[0] < 1 || nifti.dim[0] > 7) {
    throw InputError("its NIfTI header is corrupt");
  }
  Header header;
  header.format = "NIfTI";
  std::vector<std::int64_t> extents;
  for (int axis = 1; axis <= nifti.dim[0]; ++axis) {
    extents.push_back(nifti.dim[axis]);
  }
  header.set_extents(extents);
  set_type(nifti.datatype, header);
  const nifti_dmat44 affine = index_to_world(nifti);
  const auto column = [&](int c) {
    return std::array{affine.m[0][c], affine.m[1][c], affine.m[2][c]};
  };
  for (int axis = 0; axis < 3; ++axis) {
    const bool unset = axis == 2 && header.shape[2] == 1 && column(2) == std::array<double, 3>{};
    header.set_step(axis, unset ? header.normal() : column(axis));
  }
  if (nifti.sform_code <= 0 && nifti.pixdim[3] == 0 && header.shape[2] > 1) {
    header.assume_cubic_voxels();
  }
  header.set_first_centre(column(3));
  if (nifti.sform_code > 0) {
    compare_with_pixdim(nifti, header);
  }
  if (const int unit = XYZT_TO_SPACE(nifti.xyzt_units); unit > 0 && unit <= NIFTI_UNITS_MICRON) {
    header.unit = nifti_units_string(unit);
  }
  return header;
}

/// The .img file, gzipped or not, that goes with a .hdr file.
Path data_file_of(Path path) {
  if (path.extension() == ".gz") {
    path.replace_extension();
  }
  path.replace_extension(path.extension() == ".HDR" ? ".IMG" : ".img");
  std::error_code ignored;
  const Path gzipped = path.string() + ".gz";
  return std::filesystem::exists(gzipped, ignored) ? gzipped : path;
}

/// Analyze 7.5 has the layout of NIfTI 1 up to the scale that SPM put into it, and no frame.
template <class NiftiHeader>
void clear_what_analyze_lacks(NiftiHeader& nifti) {
  nifti.sform_code = nifti.qform_code = 0;
  nifti.xyzt_units = 0;
  while (nifti.dim[0] > 3 && nifti.dim[0] < 8 && nifti.dim[nifti.dim[0]] == 0) {
    --nifti.dim[0];
  }
}

std::string analyze_unit(const Path& path) {
  constexpr std::size_t vox_units = 56;
  const auto bytes = read_start<std::array<char, vox_units + 4>>(path);
  const std::string_view field(&bytes[vox_units], 4);
  const std::string_view name = field.substr(0, field.find_first_of(std::string_view(".\0", 2)));
  return unit_ratio(name, "m") ? unit_name(name) : "";
}

template <class NiftiHeader>
std::unique_ptr<Source> open_version(const Path& path, int version, bool swapped) {
  auto nifti = read_start<NiftiHeader>(path);
  if (swapped) {
    swap_nifti_header(&nifti, version);
  }
  const bool analyze = version == 1 && NIFTI_VERSION(nifti) == 0;
  if (analyze) {
    clear_what_analyze_lacks(nifti);
  }
  if (nifti.srow_x[0] == 0 && nifti.srow_y[0] == 0 && nifti.srow_z[0] == 0) {
    nifti.sform_code = 0;  // some writers set the code of an sform that they leave empty
  }
  const auto offset = static_cast<double>(nifti.vox_offset);
  if ((!analyze && NIFTI_VERSION(nifti) != version) || !std::isfinite(offset) || offset < 0 ||
      offset > 1e15) {
    throw InputError("its NIfTI header is corrupt");
  }
  Header header = describe(nifti);
  if (analyze) {
    header.format = "Analyze";
    header.unit = analyze_unit(path);
  }
  ArrayLayout layout{path};
  layout.skip = static_cast<std::int64_t>(offset);
  layout.byte_order = swapped == (std::endian::native == std::endian::little) ? std::endian::big
                                                                              : std::endian::little;
  if (std::isnormal(nifti.scl_slope) && std::isfinite(nifti.scl_inter) && header.channels == 1) {
    layout.rescale = {nifti.scl_slope, nifti.scl_inter};
  }
  if (!analyze && NIFTI_ONEFILE(nifti)) {
    constexpr std::int64_t extension_flag_bytes = 4;
    layout.skip = std::max<std::int64_t>(layout.skip, sizeof(nifti) + extension_flag_bytes);
    layout.deflated = is_gzipped(path);
    return open_array(header, layout);
  }
  layout.file = data_file_of(path);
  layout.deflated = layout.file.extension() == ".gz";
  return in_file(layout.file, [&] { return open_array(header, layout); });
}

}  // namespace

std::unique_ptr<Source> open_nifti(const Path& path) {
  auto header_size = read_start<std::uint32_t>(path);
  for (const bool swapped : {false, true}) {
    if (header_size == sizeof(nifti_1_header)) {
      return open_version<nifti_1_header>(path, 1, swapped);
    }
    if (header_size == sizeof(nifti_2_header)) {
      return open_version<nifti_2_header>(path, 2, swapped);
    }
    nifti_swap_4bytes(1, &header_size);
  }
  throw InputError("{}", is_gzipped(path) ? "it is gzipped, but not NIfTI: unpack it, or if it "
                                            "holds raw pixels give --shape NX,NY,NZ and --dtype"
                                          : "its NIfTI header is corrupt");
}

}  // namespace pixvem::formats
