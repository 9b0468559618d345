#pragma once

#include <filesystem>
#include <memory>

#include "image/formats/source.hpp"
#include "image/read.hpp"

namespace pixvem::formats {

using Path = std::filesystem::path;

/// Opens a file by its content, a raw file by `options`, or a folder of slices.
std::unique_ptr<Source> open_source(const Path& path, const ReadOptions& options);

std::unique_ptr<Source> open_png(const Path& path);
std::unique_ptr<Source> open_tiff(const Path& path);

}  // namespace pixvem::formats
