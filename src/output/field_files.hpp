#pragma once

#include <filesystem>
#include <string>
#include <vector>

#include "model/fields.hpp"

namespace pixvem {

/// Writes solution.vtu, unless there are too many cells. Adds its name to `files`.
void write_cells(const Fields& fields, const std::filesystem::path& folder,
                 std::vector<std::string>& files);

/// Writes the fields at the pixels' centres, as .vti, .npy and .tif; or if they are not whole, as a
/// .vti from each rank with a .pvti. Adds the names to `files`.
void write_grid(const Fields& fields, const GridSamples& samples,
                const std::filesystem::path& folder, std::vector<std::string>& files);

}  // namespace pixvem
