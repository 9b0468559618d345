#pragma once

#include <optional>

#include "model/fields.hpp"
#include "volume/field/model.hpp"
#include "volume/field/solution.hpp"

namespace pixvem::volume {

/// One Lagrange hexahedron for each box of cells that lie in one element. Nothing unless the
/// solution is of high order, on one rank, and small enough.
std::optional<CellSamples> sample_hexahedra(const Solution& solution, const Model& model,
                                            const Domain& domain);

}  // namespace pixvem::volume
