#pragma once

#include <filesystem>
#include <memory>

#include "base/error.hpp"
#include "image/formats/source.hpp"
#include "image/read.hpp"

namespace pixvem::formats {

using Path = std::filesystem::path;

/// Opens a file by its content, a raw file by `options`, or a folder of slices.
std::unique_ptr<Source> open_source(const Path& path, const ReadOptions& options);

using Opener = std::unique_ptr<Source> (*)(const Path&);

/// The reader that the first bytes of a file of one image call for, or null.
Opener detect_format(const Path& path);

bool is_mrc(std::string_view start);

std::unique_ptr<Source> open_aim(const Path& path);
std::unique_ptr<Source> open_bmp(const Path& path);
std::unique_ptr<Source> open_dicom(const Path& path);
std::unique_ptr<Source> open_isq(const Path& path);
std::unique_ptr<Source> open_jpeg(const Path& path);
std::unique_ptr<Source> open_metaimage(const Path& path);
std::unique_ptr<Source> open_mrc(const Path& path);
std::unique_ptr<Source> open_nifti(const Path& path);
std::unique_ptr<Source> open_npy(const Path& path);
std::unique_ptr<Source> open_nrrd(const Path& path);
std::unique_ptr<Source> open_png(const Path& path);
std::unique_ptr<Source> open_tiff(const Path& path);

std::unique_ptr<Source> open_dicom_series(std::span<const Path> files);
std::unique_ptr<Source> open_folder(const Path& folder);
std::unique_ptr<Source> open_raw(const Path& path, const ReadOptions& options);

/// Calls `read`, and names `part` in its errors: it is one of several files of an image.
template <class Read>
auto in_file(const Path& part, const Read& read) {
  try {
    return read();
  } catch (const InputError& error) {
    throw InputError("{}: {}", part.filename().string(), error.what());
  }
}

}  // namespace pixvem::formats
