#pragma once

#include <span>
#include <vector>

#include "mesh/mesh.hpp"
#include "solver/sparse_matrix.hpp"

namespace pixvem {

/// An order of elimination, by nested dissection along the lines between blocks. On a large solid
/// domain it needs a third of the arithmetic of a minimum degree order, and takes no time to find.
/// `elements` holds the unknowns of each element of the mesh.
std::vector<std::int64_t> dissection_order(const Mesh& mesh, std::int64_t size,
                                           std::span<const Unknowns> elements);

}  // namespace pixvem
