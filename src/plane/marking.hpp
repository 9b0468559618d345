// Where to refine, given the error of each element.
#pragma once

#include <optional>
#include <vector>

#include "plane/mesh/mesh.hpp"

namespace pixvem::plane {

/// Those that hold most of the error.
std::vector<int> mark_elements(const Vector& errors);

/// The blocks with those of the marked elements split. Nothing if most of their error is on blocks
/// that would become smaller than `smallest`.
std::optional<std::vector<Block>> split_marked(const Mesh& mesh, const std::vector<Block>& blocks,
                                               const std::vector<int>& marked, const Vector& errors,
                                               int smallest);

}  // namespace pixvem::plane
