// The constants of the 2D method that come from experiments: see docs/method.md.
#pragma once

#include <algorithm>

#include "model/domain.hpp"

namespace pixvem::plane::calibration {

/// By default, blocks grow until there are about this many, as far as the features allow.
inline constexpr double ample_blocks = 16'384;

/// The same for a recovered boundary, whose own error is the larger one long before.
inline constexpr double ample_blocks_on_image = 4'096;

/// The smallest block on which the correction is comfortable: δ / H must fall like 1 / k².
constexpr int least_block(int order) {
  return std::max(4, (order * order + 4) / 5);
}

/// Refinement leaves a block at least this many times as large as its gap to the true boundary.
constexpr double side_per_gap(int order) {
  return std::max(1.0, order * order / 20.0);
}

/// Where the true boundary cuts into the pixels, smaller blocks than this fall back.
inline constexpr int least_cut_block = 4;

constexpr int usual_block(int order) {
  return order <= 6 ? 8 : 16;
}

/// Default blocks are split at walls and throats as long as that adds no more than this many.
inline constexpr double blocks_for_walls = 4 * ample_blocks;

/// A side is a throat if its element is on average this many times as wide.
inline constexpr double width_per_throat = 2;

/// The error over the change to a neighbouring order. That change is the error itself for a smooth
/// solution, and about half of it at the worst corner singularity.
inline constexpr double error_per_change = 2;

/// The margin on the error over the change that theory gives at a singularity.
inline constexpr double singular_margin = 1.75;

/// The squared error that stays at a notch in the gap, over the singular energy there, at most.
inline constexpr double notch_margin = 1.5;

/// The share of a block's squared error that stays at its kinks when it is split, as at a crack.
inline constexpr double error_left_at_kinks = 0.5;

/// A reference splits a block with no kink if it has this share of the squared error.
inline constexpr double peak_share = 0.02;

/// It stops splitting when the blocks that it could split have only this share.
inline constexpr double unsplit_share = 0.03;

/// Or when it has this many blocks more than the solution.
constexpr double added_blocks(double blocks) {
  return std::min(100 + blocks / 2, 4'000 + blocks / 16);
}

/// Beyond this, a higher order takes too much memory, and a reference shifts its blocks instead.
inline constexpr double many_unknowns = 200'000;

/// How far a recovered surface typically is from the true one, in pixels: see docs/recovery.md.
constexpr double surface_uncertainty(SurfaceModel model) {
  return model == SurfaceModel::grey ? 0.002 : model == SurfaceModel::blurred ? 0.03 : 0.06;
}

/// Without a tolerance, a solid's blocks are halved until a property's estimate is below this, or
/// there would be more unknowns than that.
inline constexpr double usual_aim = 0.03;
inline constexpr double most_unknowns_to_mend = 400'000;

/// On a recovered boundary, a property's estimate above this is a sign of unstable elements.
inline constexpr double unstable_estimate = 0.3;

/// Elements are marked, largest error first, until they hold this share of the squared error.
inline constexpr double marked_share = 0.8;

/// With more of the elements marked than this, the error is no local matter: the order rises.
inline constexpr double widespread_share = 0.2;

}  // namespace pixvem::plane::calibration
