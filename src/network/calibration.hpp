// The constants of the networks that come from experiments: see docs/bounds.md. Errors are shares
// of the gap, which is half the logarithm of the upper bound over the lower. A share of 1 is
// guaranteed.
#pragma once

namespace pixvem::network::calibration {

/// Without a tolerance, voxels are split until the estimate is below this.
inline constexpr double usual_aim = 0.01;

/// An estimate of the elements beyond this many times that of the boxes points to a feature that
/// those have missed.
inline constexpr double unseen_by_boxes = 1.5;

/// On one split alone: at worst, which is on slanting wires a voxel wide.
inline constexpr double worst_share = 0.5;

/// That holds up to this ratio of conductivities. Beyond it, corners are far more singular.
inline constexpr double mild_contrast = 10;

/// On one split: what is left where the elements give the same value.
inline constexpr double agreed_share = 0.15;

/// After extrapolation from two splits: a share of the gap, and a share of the correction.
inline constexpr double extrapolated_share = 0.08;
inline constexpr double correction_share = 0.4;

/// The gap falls like the split to the power −4/3, less what higher terms take. Where it falls more
/// slowly, the share grows, to 1 at the second rate.
inline constexpr double regular_rate = 1.3;
inline constexpr double hopeless_rate = 0.8;

}  // namespace pixvem::network::calibration
