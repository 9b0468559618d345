#pragma once

#include <memory>

#include "model/problem.hpp"

namespace pixvem::volume {

/// Nonconforming virtual elements, or the classical voxel methods: see docs/volumes.md.
std::unique_ptr<Discretisation> discretise(const Problem& problem);

}  // namespace pixvem::volume
