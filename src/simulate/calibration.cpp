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

}  // namespace

double wall_bias(const Walls& walls) {
  const Constants constants = constants_of(walls.kind);
  const double of_steps = constants.bias_of_steps * walls.slant * (walls.is_elastic ? 2.3 : 1) *
                          (walls.dimension == 2 ? 1.5 : 1);
  // A blur closes necks and opens gaps. Restoration wins back the necks, and some of the gaps.
  const double variance = walls.blur * walls.blur;
  const bool is_weighed = walls.kind == Walls::Kind::fractions;
  const double of_necks = constants.bias_of_necks + (is_weighed ? 0 : 1.6) * variance;
  const double of_gaps = constants.bias_of_gaps + (is_weighed ? 0.7 : 1.6) * variance;
  return of_steps + of_necks * walls.thin.necks - of_gaps * walls.thin.gaps;
}

double wall_doubt(const Walls& walls) {
  const Constants constants = constants_of(walls.kind);
  const double of_thin = std::hypot(constants.doubt_of_necks * walls.thin.necks,
                                    constants.doubt_of_gaps * walls.thin.gaps);
  // Labels do not say where a wall along an axis lies between two centres, and nothing averages
  // out.
  const double of_flats = walls.is_from_labels ? 0.35 * std::max(0.0, 1 - walls.slant) : 0;
  // What no smooth wall explains is structure within the pixels.
  const double of_misfit = 2.5 * walls.misfit;
  return std::hypot(of_flats, of_misfit,
                    std::hypot(constants.doubt, of_thin) * plane_factor(walls) *
                        blur_factor(walls) * (walls.is_elastic ? 1.4 : 1));
}

}  // namespace pixvem::calibration
