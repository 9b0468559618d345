#include <algorithm>
#include <cmath>
#include <cstdlib>
#include <cstring>
#include <mutex>
#include <optional>

#include <teem/nrrd.h>

#include "base/text.hpp"
#include "image/formats/array.hpp"
#include "image/formats/formats.hpp"
#include "image/formats/input_file.hpp"
#include "image/formats/teem.hpp"
#include "image/units.hpp"

namespace pixvem::formats {
namespace {

/// A file as Teem has read it.
struct NrrdFile {
  std::unique_ptr<Nrrd, decltype(&nrrdNuke)> nrrd{nrrdNew(), nrrdNuke};
  std::unique_ptr<NrrdIoState, decltype(&nrrdIoStateNix)> io{nrrdIoStateNew(), nrrdIoStateNix};
  /// Where the data begin in their file, if they are in one, and are not loaded.
  std::int64_t data_start = -1;

  NrrdFile(const Path& path, bool load_data) {
    const std::scoped_lock lock(teem_mutex);
    nrrdStateVerboseIO = 0;
    io->skipData = io->keepNrrdDataFileOpen = load_data ? 0 : 1;
    const bool failed =
        nrrdLoad(nrrd.get(), std::filesystem::absolute(path).c_str(), io.get()) != 0;
    if (failed) {
      throw InputError("it is a truncated or corrupt NRRD file ({})", take_teem_error());
    }
    if (!load_data && io->dataFile != nullptr) {
      data_start = std::ftell(io->dataFile);
      io->dataFile = airFclose(io->dataFile);
    }
  }
};

/// For the rare encodings, text and bzip2, which Teem decodes all at once.
class LoadedSource final : public Source {
 public:
  LoadedSource(Header header, Path path) : path_(std::move(path)) { header_ = std::move(header); }

  Rescale read_page(std::int64_t index, std::span<std::byte> page) override {
    if (!file_) {
      file_.emplace(path_, true);
    }
    std::memcpy(page.data(), static_cast<std::byte*>(file_->nrrd->data) + index * page.size(),
                page.size());
    return {};
  }

 private:
  Path path_;
  std::optional<NrrdFile> file_;
};

SampleType sample_type(int type) {
  if (type == nrrdTypeBlock) {
    throw InputError("its NRRD type, block, is not one of numbers");
  }
  const auto bytes = static_cast<int>(nrrdTypeSize[type]);
  if (nrrdTypeIsIntegral[type] == 0) {
    return {SampleType::real, bytes};
  }
  return {nrrdTypeIsUnsigned[type] != 0 ? SampleType::unsigned_integer : SampleType::signed_integer,
          bytes};
}

std::string unit_text(const char* unit) {
  return unit != nullptr ? unit : "";
}

/// Of the three axes of space, or else of the image's axes.
std::array<std::string, 3> length_units_of(const Nrrd& nrrd, std::span<const NrrdAxisInfo> axes) {
  std::array<std::string, 3> units;
  for (std::size_t a = 0; a < 3; ++a) {
    units[a] = unit_text(nrrd.spaceUnits[a]);
    if (units[a].empty() && a < axes.size()) {
      units[a] = unit_text(axes[a].units);
    }
  }
  return units;
}

/// A vector of the file's space in LPS and in one unit, with 0 for what it lacks.
std::array<double, 3> to_lps(const Nrrd& nrrd, const double* vector,
                             const std::array<double, 3>& factors) {
  std::array<double, 3> lps{};
  for (unsigned row = 0; row < std::min(nrrd.spaceDim, 3U); ++row) {
    lps[row] = std::isnan(vector[row]) ? 0 : vector[row] * factors[row];
  }
  const bool ras = nrrd.space == nrrdSpaceRightAnteriorSuperior ||
                   nrrd.space == nrrdSpaceRightAnteriorSuperiorTime;
  const bool las = nrrd.space == nrrdSpaceLeftAnteriorSuperior ||
                   nrrd.space == nrrdSpaceLeftAnteriorSuperiorTime;
  return {ras ? -lps[0] : lps[0], ras || las ? -lps[1] : lps[1], lps[2]};
}

void read_placement(const Nrrd& nrrd, std::span<const NrrdAxisInfo> axes, Header& header) {
  const auto units = length_units_of(nrrd, axes);
  const auto factors = factors_to_first_unit(units);
  header.unit = unit_name(units[0]);
  std::array<double, 3> centre = to_lps(nrrd, nrrd.spaceOrigin, factors);
  bool spaced_slices = axes.size() > 2;
  for (int a = 0; a < std::min<int>(3, std::ssize(axes)); ++a) {
    const NrrdAxisInfo& axis = axes[a];
    std::array<double, 3> step = to_lps(nrrd, axis.spaceDirection, factors);
    if (step == std::array<double, 3>{}) {  // the older fields, for each axis on its own
      const bool nodes = axis.center == nrrdCenterNode;
      const double from_ends = (axis.max - axis.min) / (axis.size - (nodes ? 1 : 0));
      const double spacing = std::isfinite(axis.spacing) ? axis.spacing : from_ends;
      step[a] = std::isnormal(spacing) ? spacing * factors[a] : 1;
      spaced_slices = spaced_slices && (a < 2 || std::isnormal(spacing));
      if (std::isfinite(axis.min)) {
        centre[a] = axis.min * factors[a] + (nodes ? 0 : step[a] / 2);
      }
    }
    header.set_step(a, step);
  }
  if (!spaced_slices) {
    header.set_step(2, header.normal());
    header.assume_cubic_voxels();
  }
  header.set_first_centre(centre, axes.size() == 2 && nrrd.spaceDim < 3 ? 2 : 3);
}

Header describe(const Nrrd& nrrd) {
  Header header;
  header.format = "NRRD";
  header.type = sample_type(nrrd.type);
  std::span axes(nrrd.axis, nrrd.dim);
  if (const int kind = axes[0].kind; kind != nrrdKindUnknown && nrrdKindIsDomain(kind) == 0) {
    const std::size_t size = axes[0].size;
    if (size != 1 && (header.type.bytes > 1 || size < 3 || size > 4 || kind == nrrdKindList)) {
      throw InputError("its pixels of {} components are neither grey nor RGB", size);
    }
    header.channels = static_cast<int>(size);
    axes = axes.subspan(1);
  }
  std::vector<std::int64_t> extents;
  for (const NrrdAxisInfo& axis : axes) {
    extents.push_back(static_cast<std::int64_t>(axis.size));
  }
  header.set_extents(extents);
  read_placement(nrrd, axes, header);
  return header;
}

}  // namespace

std::unique_ptr<Source> open_nrrd(const Path& path) {
  const NrrdFile file(path, false);
  const NrrdIoState& io = *file.io;
  Header header = describe(*file.nrrd);
  if (file.data_start < 0 || io.dataFNFormat != nullptr) {
    throw InputError("NRRD data in several files are not supported");
  }
  const Path data_file = io.dataFNArr->len == 1 ? path.parent_path() / io.dataFN[0] : path;
  const bool deflated = io.encoding == nrrdEncodingGzip;
  if (!deflated && io.encoding != nrrdEncodingRaw) {
    const double ratio = io.encoding == nrrdEncodingBzip2 ? 1e5 : header.type.bytes;
    require_bytes(header, header.total_bytes(), InputFile(data_file).size(), ratio);
    return std::make_unique<LoadedSource>(std::move(header), path);
  }
  // Teem has skipped the lines, and the bytes of raw data.
  return open_array(std::move(header),
                    {data_file, file.data_start, deflated, deflated ? io.byteSkip : 0,
                     io.endian == airEndianBig ? std::endian::big : std::endian::little});
}

}  // namespace pixvem::formats
