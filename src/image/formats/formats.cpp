#include "image/formats/formats.hpp"

#include <array>
#include <string_view>

#include "base/input_log.hpp"
#include "image/formats/array.hpp"
#include "image/formats/containers/containers.hpp"
#include "image/formats/input_file.hpp"

namespace pixvem::formats {
namespace {

using namespace std::string_view_literals;

template <class Open>
struct Signature {
  std::size_t offset;
  std::string_view bytes;
  Open open;
};

// DICOM is first, as its preamble may look like a TIFF header.
constexpr auto image_signatures = std::to_array<Signature<Opener>>({
    {128, "DICM", open_dicom},
    {0, "\x89PNG", open_png},
    {0, "II*\0"sv, open_tiff},
    {0, "MM\0*"sv, open_tiff},
    {0, "II+\0"sv, open_tiff},
    {0, "MM\0+"sv, open_tiff},
    {0, "\xFF\xD8\xFF", open_jpeg},
    {0, "\x93NUMPY", open_npy},
    {0, "NRRD000", open_nrrd},
    {344, "n+1\0"sv, open_nifti},
    {344, "ni1\0"sv, open_nifti},
    {4, "n+2\0"sv, open_nifti},
    {4, "ni2\0"sv, open_nifti},
    {0, "CTDATA-HEADER_V1", open_isq},
    {0, "AIMDATA_V030", open_aim},
    {0, "\x14\0\0\0\x8C\0\0\0"sv, open_aim},  // version 020 has only the sizes of two blocks
    {0, "\x10\0\0\0\x8C\0\0\0"sv, open_aim},
});

constexpr auto container_signatures = std::to_array<Signature<ContainerOpener>>({
    {0, "\x89HDF\r\n", open_hdf5},
    {0, "CDF\x01", open_netcdf},
    {0, "CDF\x02", open_netcdf},
    {0, "CDF\x05", open_netcdf},
    {124, "\0\x01IM"sv, open_matlab},
    {124, "\x01\0MI"sv, open_matlab},
    {124, "\0\x02IM"sv, open_hdf5},
    {0, "PK\x03\x04", open_npz},
    {0, "# AmiraMesh", open_amira},
    {0, "# Avizo", open_amira},
});

constexpr std::size_t start_bytes = 1024;

template <class Open, std::size_t count>
Open find_signature(const std::array<Signature<Open>, count>& signatures, std::string_view start) {
  for (const auto& [offset, bytes, open] : signatures) {
    if (start.size() > offset && start.substr(offset).starts_with(bytes)) {
      return open;
    }
  }
  return nullptr;
}

/// "BM" alone could start a text. The size of the second header follows, and is small.
bool is_bmp(std::string_view start) {
  return start.size() > 18 && start.starts_with("BM") && start.substr(15, 3) == "\0\0\0"sv;
}

/// Lines of "Key = value" in no set order, among which NDims comes early.
bool is_metaimage(std::string_view start) {
  start = start.substr(0, start.find('\0'));
  return start.find('=') != std::string_view::npos &&
         (start.starts_with("NDims") || start.find("\nNDims") != std::string_view::npos);
}

/// Analyze has no signature, but its small header file starts with the size 348.
bool is_analyze(std::string_view start) {
  return start.size() >= 348 && start.size() < 1024 &&
         (start.starts_with("\x5C\x01\0\0"sv) || start.starts_with("\0\0\x01\x5C"sv));
}

/// Old DICOM files have no preamble, and start with a low element of group 0008.
bool is_bare_dicom(std::string_view start) {
  return start.starts_with("\x08\0"sv) && start.find("1.2.840.10008.") != std::string_view::npos;
}

/// Any other gzipped file is left to the NIfTI reader, which names its fault.
bool is_gzipped_mrc(const Path& path) {
  try {
    return is_mrc(inflate_start(path, start_bytes));
  } catch (const InputError&) {
    return false;
  }
}

ContainerOpener detect_container(const Path& path) {
  if (is_zarr(path)) {
    return open_zarr;
  }
  const std::string start = InputFile(path).read_up_to(start_bytes);
  if (const ContainerOpener open = find_signature(container_signatures, start)) {
    return open;
  }
  if (start.find("<VTKFile") != std::string::npos) {
    return open_vti;
  }
  return is_hdf5(path) ? open_hdf5 : nullptr;
}

/// Null if it is not a file of one image, or a folder of slices.
std::unique_ptr<Source> open_single_image(const Path& path, const ReadOptions& options) {
  if (!options.shape.empty() || !options.dtype.empty()) {
    return open_raw(path, options);
  }
  std::error_code ignored;
  if (std::filesystem::is_directory(path, ignored)) {
    return is_zarr(path) ? nullptr : open_folder(path);
  }
  if (const Path header = Path(path).replace_extension(".hdr");
      path.extension() == ".img" && exists(header, ignored) &&
      detect_format(header) == open_nifti) {
    return open_nifti(header);
  }
  const Opener open = detect_format(path);
  return open != nullptr ? open(path) : nullptr;
}

}  // namespace

Opener detect_format(const Path& path) {
  const std::string start = InputFile(path).read_up_to(start_bytes);
  if (const Opener open = find_signature(image_signatures, start)) {
    return open;
  }
  if (is_gzipped(path)) {
    return is_gzipped_mrc(path) ? open_mrc : open_nifti;
  }
  if (is_mrc(start)) {
    return open_mrc;
  }
  if (is_bmp(start)) {
    return open_bmp;
  }
  if (is_analyze(start)) {
    return open_nifti;
  }
  if (is_metaimage(start)) {
    return open_metaimage;
  }
  return is_bare_dicom(start) ? open_dicom : nullptr;
}

std::unique_ptr<Source> open_source(const Path& path, const ReadOptions& options) {
  if (auto source = open_single_image(path, options)) {
    if (!options.dataset.empty()) {
      throw InputError("it is one image, so it has no dataset '{}'", options.dataset);
    }
    return source;
  }
  if (const ContainerOpener open = detect_container(path)) {
    InputLog::note(path);  // it may be a folder
    return open(path, options.dataset);
  }
  const std::int64_t size = InputFile(path).size();
  if (size == 0) {
    throw InputError("it is empty");
  }
  throw InputError(
      "it is not TIFF, PNG, JPEG, BMP, NIfTI, NRRD, MetaImage, DICOM, NumPy, HDF5, netCDF, MATLAB, "
      "VTI, MRC, Amira or Scanco; if its {} bytes are raw pixels, give --shape NX,NY,NZ and "
      "--dtype",
      size);
}

}  // namespace pixvem::formats
