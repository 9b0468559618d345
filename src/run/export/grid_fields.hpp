#pragma once

#include <filesystem>
#include <string>
#include <vector>

#include "run/run.hpp"

namespace pixvem {

/// Writes the fields at the pixels' centres, as .vti, .npy and .tif. Returns the files' names.
std::vector<std::string> export_grid_fields(const Run& run, const std::filesystem::path& folder);

}  // namespace pixvem
