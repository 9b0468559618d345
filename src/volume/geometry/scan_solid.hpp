#pragma once

#include <memory>
#include <vector>

#include "volume/geometry/fractions.hpp"
#include "volume/geometry/scan.hpp"
#include "volume/geometry/solid.hpp"

namespace pixvem::volume {

/// A smooth surface needs at least this many cells along each side of a voxel, so that walls and
/// channels one voxel wide have corners inside them.
inline constexpr int smooth_split = 2;

/// The surface is the staircase if there are no `margins` (see margins.hpp), and otherwise follows
/// their tricubic interpolant. `densities`, if given, scale the moduli of each voxel.
std::shared_ptr<const Solid> scan_solid(const Lattice& lattice, std::shared_ptr<const Stack> stack,
                                        std::vector<float> margins = {},
                                        std::vector<float> densities = {});

/// Whole voxels, each with its share of material as its density.
std::shared_ptr<const Solid> fraction_solid(const Lattice& lattice, Fractions fractions);

}  // namespace pixvem::volume
