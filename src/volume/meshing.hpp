#pragma once

#include <algorithm>
#include <memory>
#include <span>
#include <vector>

#include "model/equation.hpp"
#include "volume/geometry/geometry.hpp"
#include "volume/mesh/mesh.hpp"

namespace pixvem::volume {

/// `block` is in voxels along the axis in which they are shortest, and may be ½ or ¼. A 2D image is
/// made one block thick. With `whole_voxels`, it is not, and long voxels are not split.
std::shared_ptr<const Mesh> mesh_geometry(Geometry& geometry, double block, bool whole_voxels);

/// Along the axis in which voxels are shortest.
inline int cells_per_voxel(const Lattice& lattice, int dimension) {
  return *std::min_element(lattice.split.begin(), lattice.split.begin() + dimension);
}

/// The geometry's last mesh, with each block split into some pieces along each axis.
std::shared_ptr<const Mesh> refine_mesh(Geometry& geometry, const Mesh& coarse,
                                        std::span<const Index> pieces);

/// For the geometry's last mesh. `used` gets a 1 for each entry that is given to some wall.
WallTagger wall_tagger(const Geometry& geometry, const std::vector<BoundaryEntry>& entries,
                       std::shared_ptr<Vector> used);

}  // namespace pixvem::volume
