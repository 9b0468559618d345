// The constants of the 3D method that were fitted to experiments: see docs/volumes.md. A block's
// size is in voxels along the axis in which they are shortest, and may be ½ or ¼.
#pragma once

#include "model/law.hpp"
#include "volume/geometry/geometry.hpp"
#include "volume/hho/space.hpp"

namespace pixvem::volume::calibration {

/// The relative error of an energy, as a multiple of the stabilisation's share in it.
inline constexpr double error_per_penalty = 0.38;

/// And that of a field in the energy norm, as a multiple of the share's root.
inline constexpr double field_error_per_penalty = 2.5;

/// On a solid's staircase, struts bend, and the error is up to this many times as large.
inline constexpr double bending_factor = 2;

/// A property's error over its change from blocks twice as large. That is 1 at a crack; the rest is
/// margin.
inline constexpr double error_per_change = 1.5;

/// Without a tolerance, blocks shrink until a property's estimate is below this.
inline constexpr double usual_aim = 0.03;

/// Follows the size of the features.
double default_block(const Geometry& geometry);

/// The space for blocks of a size, with the method's order and its factor on the penalties.
Space space(const Geometry& geometry, Physics physics, const Method& method, double block);

}  // namespace pixvem::volume::calibration
