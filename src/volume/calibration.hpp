// The constants of the 3D method that were fitted to experiments: see docs/volumes.md. A block's
// size is in voxels along the axis in which they are shortest, and may be ½ or ¼.
#pragma once

#include "model/law.hpp"
#include "volume/geometry/geometry.hpp"
#include "volume/hho/space.hpp"

namespace pixvem::volume::calibration {

/// A field's relative error in the energy norm, as a multiple of the root of the stabilisation's
/// share in the energy.
inline constexpr double field_error_per_penalty = 2.5;

/// A field's squared error, as a multiple of the share that barriers would add to the energy.
inline constexpr double field_margin = 2;

/// What the error of a conductor's work may have beyond the doubts, over its field's squared error.
inline constexpr double unchecked_per_field_error = 0.15;

/// A split leaves about this share of a block's error, as at an edge of a staircase.
inline constexpr double error_left_by_split = 0.4;

/// Splits remove the errors that show most, so on the large blocks that stay, less of it shows.
inline constexpr double unsplit_margin = 2;

/// Blocks are split until they hold between these shares of the error, as the aim needs. With less
/// than the first, a second solution says too little to be worth its cost.
inline constexpr double useful_share = 0.5;
inline constexpr double least_marked_share = 0.8;
inline constexpr double most_marked_share = 0.95;

/// With more of the elements marked than this, the error is no local matter: all blocks shrink.
inline constexpr double widespread_share = 0.6;

/// A property's error over its change from blocks twice as large. That is 1 at a crack; the rest is
/// margin.
inline constexpr double error_per_change = 1.5;

/// A contour's error over its doubts, where no second mesh tells more.
inline constexpr double contour_margin = 4;

/// A smaller estimate is well below the doubt in the contour itself, and worth little more work.
inline constexpr double negligible_on_contour = 0.005;

/// Without a tolerance, blocks shrink until the estimated error of the energy is below this.
inline constexpr double usual_aim = 0.03;

/// On fractions, a small job takes small blocks if barriers hold more than this share.
inline constexpr double aim_at_walls = 0.008;

/// A job that is too large for a cheap second mesh is left as it is up to this estimate.
inline constexpr double tolerable_when_large = 0.04;

/// A solid's errors of the two signs cancel only over many blocks. If a smaller share of them holds
/// its doubts, those are split, unless the estimate is negligible. In a large job they must also be
/// few in number.
inline constexpr double least_doubt_spread = 0.1;
inline constexpr double few_blocks = 200;
inline constexpr double negligible_in_solid = 0.001;

/// Follows the size of the features.
double default_block(const Geometry& geometry);

/// The space for blocks of a size, with the method's order and its factor on the penalties.
Space space(const Geometry& geometry, Physics physics, const Method& method, double block);

}  // namespace pixvem::volume::calibration
