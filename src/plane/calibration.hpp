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

constexpr int usual_block(int order) {
  return order <= 6 ? 8 : 16;
}

/// The error over the change to a neighbouring order. That change is the error itself for a smooth
/// solution, and about half of it at the worst corner singularity.
inline constexpr double error_per_change = 2;

/// How far a recovered surface typically is from the true one, in pixels: see docs/recovery.md.
constexpr double surface_uncertainty(SurfaceModel model) {
  return model == SurfaceModel::grey ? 0.002 : model == SurfaceModel::blurred ? 0.03 : 0.06;
}

/// Elements are marked, largest error first, until they hold this share of the squared error.
inline constexpr double marked_share = 0.8;

/// With more of the elements marked than this, the error is no local matter: the order rises.
inline constexpr double widespread_share = 0.2;

}  // namespace pixvem::plane::calibration
