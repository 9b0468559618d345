#pragma once

#include <filesystem>
#include <optional>
#include <string>
#include <vector>

#include "image/read.hpp"

namespace pixvem::cli {

/// What every command takes.
struct CommonOptions {
  std::optional<std::filesystem::path> out;
  bool json = false;  ///< print the result alone on standard output
};

struct InfoOptions {
  std::filesystem::path image;
  ReadOptions read;
  std::vector<double> pixel_size;  ///< overrides the file's: one value, or one for each axis
};

void run_info(const InfoOptions& options, const CommonOptions& common);

}  // namespace pixvem::cli
