#pragma once

#include <filesystem>

#include "run/export/element_data.hpp"

namespace pixvem {

/// Writes a .vtu with a Lagrange quadrilateral for each rectangle of each element.
void export_cells(const Run& run, const ElementData& elements, const std::filesystem::path& path);

}  // namespace pixvem
