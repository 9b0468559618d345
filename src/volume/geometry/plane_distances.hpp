#pragma once

#include <vector>

#include "volume/geometry/lattice.hpp"

namespace pixvem::volume {

/// From each voxel's share of material, the distance of its centre from the wall in voxels,
/// positive in the material. The wall in a mixed voxel is the plane that cuts off its share, across
/// the gradient of the shares. Only the distances of the voxels at a wall mean anything, and they
/// depend on the voxels up to two away.
std::vector<float> plane_distances(const std::vector<float>& shares, const Lattice& lattice);

}  // namespace pixvem::volume
