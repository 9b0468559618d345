#pragma once

#include <filesystem>

#include "volume/field/model.hpp"
#include "volume/field/solution.hpp"

namespace pixvem::volume {

/// Whether a solution is of high order, on one rank, and small enough for export_cells.
bool has_few_cells(const Solution& solution);

/// Writes a .vtu file with one Lagrange hexahedron for each box of cells that lie in one element.
void export_cells(const Solution& solution, const Model& model, const Placement& placement,
                  const std::filesystem::path& path);

}  // namespace pixvem::volume
