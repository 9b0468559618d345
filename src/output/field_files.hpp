#pragma once

#include <filesystem>
#include <string>
#include <vector>

#include "model/fields.hpp"
#include "output/file_choice.hpp"

namespace pixvem {

/// Writes solution.vtu, unless there are too many cells.
void write_cells(const Fields& fields, const FileChoice& choice,
                 const std::filesystem::path& folder);

/// Writes the fields at the pixels' centres, with their placement and as .npy and .tif; or if they
/// are not whole, as a .vti from each rank with an index.
void write_grid(const Fields& fields, const GridSamples& samples, const FileChoice& choice,
                const std::filesystem::path& folder);

/// What those two write of whole fields.
std::vector<std::string> field_files(const Outputs& layout, const FileChoice& choice);

}  // namespace pixvem
