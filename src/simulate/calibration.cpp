#include "simulate/calibration.hpp"

#include <algorithm>
#include <array>
#include <cmath>

namespace pixvem::calibration {
namespace {

struct Constants {
  double bias_of_steps;
  double bias_of_necks;
  double bias_of_gaps;
  double doubt;
  double doubt_of_necks;
  double doubt_of_gaps;
};

/// For conduction in 3D.
Constants constants_of(Walls::Kind kind) {
  constexpr std::array<Constants, 3> by_kind{{{0.09, 0.6, 0.5, 0.07, 0.5, 1.5},
                                              {0, 0.25, 0.8, 0.05, 0.45, 1.5},
                                              {0, 0.1, 0, 0.05, 0.15, 0.8}}};
  return by_kind[static_cast<int>(kind)];
}

/// In a plane there is no way round a neck that closes, or a gap that opens.
double plane_factor(const Walls& walls) {
  return walls.dimension == 2 && walls.is_porous ? 2.5 : 1;
}

/// A blur σ moves a contour by σ² times its curvature.
double blur_factor(const Walls& walls) {
  return std::hypot(1, 3 * walls.blur * walls.blur);
}

bool is_elastic(const Walls& walls) {
  return walls.physics == Physics::elasticity;
}

/// A flow feels the loss of thin solid where that ends in sharp edges, as at the windows of a foam.
/// Between round walls, the squared fall of the pressure is a fixed share of the squared
/// sensitivity.
double lost_edges(const Walls& walls) {
  const Sensitivity& felt = walls.sensitivity;
  const double sharpness = felt.to_shift > 0 ? felt.to_roughness / std::pow(felt.to_shift, 2) : 0;
  return std::clamp(sharpness - 0.43, 0.0, 0.8) * std::sqrt(walls.thin.gaps) *
         (walls.dimension == 2 ? 1.3 : 1);
}

/// Labels do not say where a wall along an axis lies between two centres, and nothing averages out.
double doubt_of_flats(const Walls& walls) {
  return walls.is_from_labels ? 0.35 * std::max(0.0, 1 - walls.sensitivity.slant) : 0;
}

double doubt_of_flow(const Walls& walls) {
  const double variance = walls.blur * walls.blur;
  const double of_edges = std::hypot(0.05, 1.5 * lost_edges(walls)) * std::hypot(1, 2 * variance);
  const double of_lost_walls = 5.5 * variance * walls.thin.gaps * walls.thin.gaps;
  return std::hypot(std::hypot(of_edges, of_lost_walls), doubt_of_flats(walls), 0.9 * walls.misfit);
}

/// They act as if they stood this far inside the stiffer side.
double wall_bias(const Walls& walls) {
  const Constants constants = constants_of(walls.kind);
  const double of_steps = constants.bias_of_steps * walls.sensitivity.slant *
                          (is_elastic(walls) ? 2.3 : 1) * (walls.dimension == 2 ? 1.5 : 1);
  // A blur closes necks and opens gaps. Restoration wins back the necks, and some of the gaps.
  const double variance = walls.blur * walls.blur;
  const bool is_weighed = walls.kind == Walls::Kind::fractions;
  const double of_necks = constants.bias_of_necks + (is_weighed ? 0 : 1.6) * variance;
  const double of_gaps = constants.bias_of_gaps + (is_weighed ? 0.7 : 1.6) * variance;
  return of_steps + of_necks * walls.thin.necks - of_gaps * walls.thin.gaps;
}

}  // namespace

double wall_correction(const Walls& walls) {
  if (walls.physics == Physics::flow) {
    return -walls.sensitivity.to_shift * lost_edges(walls) * (0.7 + 0.4 * walls.blur * walls.blur);
  }
  return walls.sensitivity.to_roughness * wall_bias(walls);
}

double wall_doubt(const Walls& walls) {
  if (walls.physics == Physics::flow) {
    return doubt_of_flow(walls);
  }
  const Constants constants = constants_of(walls.kind);
  const double of_thin = std::hypot(constants.doubt_of_necks * walls.thin.necks,
                                    constants.doubt_of_gaps * walls.thin.gaps);
  // What no smooth wall explains is structure within the pixels.
  const double of_misfit = 2.5 * walls.misfit;
  return std::hypot(doubt_of_flats(walls), of_misfit,
                    std::hypot(constants.doubt, of_thin) * plane_factor(walls) *
                        blur_factor(walls) * (is_elastic(walls) ? 1.4 : 1));
}

}  // namespace pixvem::calibration
