#pragma once

#include <filesystem>
#include <string>
#include <vector>

#include "model/fields.hpp"

namespace pixvem {

/// Of the files that hold the fields on the pixels together with their placement.
enum class FieldFormat { vtk, nifti, nrrd };

/// Throws an InputError for an unknown name, and for a format that several ranks cannot write.
FieldFormat parse_field_format(std::string_view name);

/// Writes solution.vtu, unless there are too many cells.
void write_cells(const Fields& fields, const std::filesystem::path& folder);

/// Writes the fields at the pixels' centres, in `format` and as .npy and .tif; or if they are not
/// whole, as a .vti from each rank with an index.
void write_grid(const Fields& fields, const GridSamples& samples, FieldFormat format,
                const std::filesystem::path& folder);

/// What those two write of whole fields.
std::vector<std::string> field_files(const Outputs& layout, FieldFormat format);

}  // namespace pixvem
