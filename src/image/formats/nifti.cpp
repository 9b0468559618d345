#include <algorithm>
#include <cmath>
#include <map>

#include <fmt/ranges.h>

#include "base/text.hpp"
#include "image/formats/array.hpp"
#include "image/formats/formats.hpp"
#include "image/formats/input_file.hpp"
#include "image/formats/nifti_header.hpp"
#include "image/formats/numbers.hpp"
#include "image/units.hpp"

namespace pixvem::formats {
namespace {

std::string read_start(const Path& path, std::int64_t count) {
  return is_gzipped(path) ? inflate_start(path, count) : InputFile(path).read_up_to(count);
}

void set_type(int datatype, Header& header) {
  constexpr int rgb = 128;
  constexpr int rgba = 2304;
  static const std::map<int, SampleType> types{
      {2, SampleType::of<std::uint8_t>()},    {4, SampleType::of<std::int16_t>()},
      {8, SampleType::of<std::int32_t>()},    {16, SampleType::of<float>()},
      {64, SampleType::of<double>()},         {256, SampleType::of<std::int8_t>()},
      {512, SampleType::of<std::uint16_t>()}, {768, SampleType::of<std::uint32_t>()},
      {1024, SampleType::of<std::int64_t>()}, {1280, SampleType::of<std::uint64_t>()},
      {rgb, SampleType::of<std::uint8_t>()},  {rgba, SampleType::of<std::uint8_t>()}};
  if (!types.contains(datatype)) {
    throw InputError("its NIfTI datatype {} is not supported", datatype);
  }
  header.type = types.at(datatype);
  header.channels = datatype == rgb ? 3 : datatype == rgba ? 4 : 1;
}

/// To the centres of pixels in LPS: by the sform, else the qform, else the spacing.
NiftiHeader::Affine index_to_world(const NiftiHeader& nifti) {
  NiftiHeader::Affine affine{};
  std::array<double, 3> size{};
  for (int axis = 0; axis < 3; ++axis) {
    const double stated = std::abs(nifti.pixdim[axis + 1]);
    affine[axis][axis] = size[axis] = stated == 0 ? 1 : stated;
  }
  if (nifti.sform_code <= 0 && nifti.qform_code <= 0) {
    return affine;
  }
  affine = nifti.sform_code > 0 ? nifti.sform : nifti.qform(size);
  for (int column = 0; column < 4; ++column) {  // both forms are in RAS
    affine[0][column] *= -1;
    affine[1][column] *= -1;
  }
  return affine;
}

/// Readers differ: nibabel goes by the sform, and ITK takes the pixel size from pixdim.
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
  const NiftiHeader::Affine affine = index_to_world(nifti);
  const auto column = [&](int c) { return std::array{affine[0][c], affine[1][c], affine[2][c]}; };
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
  if (const int unit = nifti.xyzt_units & 0b111; unit < std::ssize(nifti_units)) {
    header.unit = nifti_units[unit];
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
void clear_what_analyze_lacks(NiftiHeader& nifti) {
  nifti.sform_code = nifti.qform_code = 0;
  nifti.xyzt_units = 0;
  while (nifti.dim[0] > 3 && nifti.dim[0] < 8 && nifti.dim[nifti.dim[0]] == 0) {
    --nifti.dim[0];
  }
}

std::string analyze_unit(const Path& path) {
  constexpr std::size_t vox_units = 56;
  const std::string field = read_start(path, vox_units + 4).substr(vox_units);
  const std::string name = field.substr(0, field.find_first_of(std::string_view(".\0", 2)));
  return unit_ratio(name, "m") ? unit_name(name) : "";
}

/// 0 if it has no signature.
int signed_version(const NiftiHeader& nifti) {
  const auto [first, kind, digit, last] = nifti.magic;
  const bool is_signed = first == 'n' && (kind == 'i' || kind == '+') && last == 0;
  return is_signed && '1' <= digit && digit <= '9' ? digit - '0' : 0;
}

std::unique_ptr<Source> open_version(const Path& path, int version, std::endian byte_order) {
  const std::int64_t size = NiftiHeader::size_of(version);
  const std::string start = read_start(path, size);
  if (std::ssize(start) < size) {
    throw InputError("it is truncated");
  }
  NiftiHeader nifti = NiftiHeader::read(start, version, byte_order);
  const bool analyze = version == 1 && signed_version(nifti) == 0;
  if (analyze) {
    clear_what_analyze_lacks(nifti);
  }
  if (nifti.sform[0][0] == 0 && nifti.sform[1][0] == 0 && nifti.sform[2][0] == 0) {
    nifti.sform_code = 0;  // some writers set the code of an sform that they leave empty
  }
  const double offset = nifti.vox_offset;
  if ((!analyze && signed_version(nifti) != version) || !std::isfinite(offset) || offset < 0 ||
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
  layout.byte_order = byte_order;
  if (std::isnormal(nifti.scl_slope) && std::isfinite(nifti.scl_inter) && header.channels == 1) {
    layout.rescale = {nifti.scl_slope, nifti.scl_inter};
  }
  if (!analyze && nifti.magic[1] == '+') {  // the data follow in the same file
    layout.skip = std::max(layout.skip, size + NiftiHeader::extension_flag_bytes);
    layout.deflated = is_gzipped(path);
    return open_array(header, layout);
  }
  layout.file = data_file_of(path);
  layout.deflated = layout.file.extension() == ".gz";
  return in_file(layout.file, [&] { return open_array(header, layout); });
}

}  // namespace

std::unique_ptr<Source> open_nifti(const Path& path) {
  const std::string start = read_start(path, sizeof(std::int32_t));
  for (const std::endian byte_order : {std::endian::little, std::endian::big}) {
    for (const int version : {1, 2}) {
      if (number_at<std::int32_t>(start, 0, byte_order) == NiftiHeader::size_of(version)) {
        return open_version(path, version, byte_order);
      }
    }
  }
  throw InputError("{}", is_gzipped(path) ? "it is gzipped, but not NIfTI: unpack it, or if it "
                                            "holds raw pixels give --shape NX,NY,NZ and --dtype"
                                          : "its NIfTI header is corrupt");
}

}  // namespace pixvem::formats
