#pragma once

#include <vector>

#include "volume/geometry/lattice.hpp"

namespace pixvem::volume {

/// What becomes of a voxel depends on those up to this far away.
inline constexpr int wall_reach = 3;

/// A search for all thin walls also takes some crevices for walls, which costs a tight pack 1 %.
enum class WallSearch { plain, thorough };

/// Any two voxels with some material are joined across their face, so a wall that fills none wholly
/// would leak. This empties the voxels along the middle of such walls, and hands their shares to
/// those on both sides, which may then exceed 1.
void shut_thin_walls(std::vector<float>& shares, const Lattice& lattice, WallSearch search);

}  // namespace pixvem::volume
