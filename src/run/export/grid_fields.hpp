#pragma once

#include <filesystem>
#include <string>
#include <vector>

#include "image/write.hpp"
#include "run/run.hpp"

namespace pixvem {

/// The grid that fields are sampled on, with no values.
GridField export_grid(const Run& run);

/// One field of output_layout() at the centres of that grid.
std::vector<float> sample_field(const Run& run, std::size_t field);

/// Writes the fields at the pixels' centres, as .vti, .npy and .tif. Returns the files' names.
std::vector<std::string> export_grid_fields(const Run& run, const std::filesystem::path& folder);

/// Writes NAME.npy, and for the solution or a scalar NAME.tif. Adds their names to `files`.
void write_arrays(const GridField& field, const std::string& name, bool is_solution,
                  const std::filesystem::path& folder, std::vector<std::string>& files);

}  // namespace pixvem
