#include "image/formats/formats.hpp"

#include <string_view>

#include "image/formats/input_file.hpp"

namespace pixvem::formats {
namespace {

using namespace std::string_view_literals;

struct Signature {
  std::size_t offset;
  std::string_view bytes;
  Opener open;
};

// DICOM is first, as its preamble may look like a TIFF header. Only NIfTI is gzipped as a whole.
constexpr std::array signatures{
    Signature{128, "DICM", open_dicom},      Signature{0, "\x89PNG", open_png},
    Signature{0, "II*\0"sv, open_tiff},      Signature{0, "MM\0*"sv, open_tiff},
    Signature{0, "II+\0"sv, open_tiff},      Signature{0, "MM\0+"sv, open_tiff},
    Signature{0, "\xFF\xD8\xFF", open_jpeg}, Signature{0, "\x93NUMPY", open_npy},
    Signature{0, "NRRD000", open_nrrd},      Signature{344, "n+1\0"sv, open_nifti},
    Signature{344, "ni1\0"sv, open_nifti},   Signature{4, "n+2\0"sv, open_nifti},
    Signature{4, "ni2\0"sv, open_nifti},     Signature{0, "\x1F\x8B\x08", open_nifti}};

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

}  // namespace

Opener detect_format(const Path& path) {
  const std::string start = InputFile(path).read_up_to(1024);
  for (const auto& [offset, bytes, open] : signatures) {
    if (start.size() > offset && start.compare(offset, bytes.size(), bytes) == 0) {
      return open;
    }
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
  if (!options.shape.empty() || !options.dtype.empty()) {
    return open_raw(path, options);
  }
  std::error_code ignored;
  if (std::filesystem::is_directory(path, ignored)) {
    return open_folder(path);
  }
  if (const Path header = Path(path).replace_extension(".hdr");
      path.extension() == ".img" && exists(header, ignored) &&
      detect_format(header) == open_nifti) {
    return open_nifti(header);
  }
  if (const Opener open = detect_format(path)) {
    return open(path);
  }
  const std::int64_t size = InputFile(path).size();
  if (size == 0) {
    throw InputError("it is empty");
  }
  throw InputError(
      "it is not TIFF, PNG, JPEG, BMP, NIfTI, NRRD, MetaImage, DICOM or NumPy; if its {} bytes are "
      "raw pixels, give --shape NX,NY,NZ and --dtype",
      size);
}

}  // namespace pixvem::formats
