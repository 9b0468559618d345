#pragma once

#include <memory>

#include "model/region.hpp"
#include "volume/geometry/solid.hpp"

namespace pixvem::volume {

/// The shapes themselves, cut out of the cells.
std::shared_ptr<const Solid> exact_solid(const Lattice& lattice, ExactShapes shapes);

/// Their staircase: each voxel has the label of its centre.
std::shared_ptr<const Solid> rasterised_solid(const Lattice& lattice, ExactShapes shapes);

}  // namespace pixvem::volume
