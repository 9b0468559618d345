#include "volume/calibration.hpp"

#include <algorithm>
#include <cmath>

namespace pixvem::volume::calibration {
namespace {

/// The relative error of an energy, as a multiple of the stabilisation's share in it.
constexpr double error_per_penalty = 0.38;

/// On a solid's staircase, struts bend within a block, and the error is up to this many times as
/// large.
constexpr double bending_factor = 2.5;

/// For a solid's blocks of a voxel or less. They hold no step, so the balance is the same at any
/// size.
constexpr double voxel_tau(int dimension) {
  return dimension == 2 ? 11.5 : 9.5;
}

}  // namespace

double default_block(const Geometry& geometry) {
  const int dimension = geometry.domain().dimension;
  const Vec sides = geometry.voxels().extent() / geometry.voxels().voxel_size.minCoeff();
  const double across = std::pow(sides.head(dimension).prod(), 1.0 / dimension);
  const double length = geometry.measures().feature_length;
  const double by_features = geometry.scan() == nullptr ? 4
                             : length < 3.5             ? 2
                             : length < 14              ? 3
                             : length < 60              ? 4
                                                        : 6;
  // A small staircase is cheap, and has too few blocks for their errors to average out.
  const double by_size = geometry.is_smooth() ? std::max(1.0, (across + 0.5) / 8)
                                              : std::clamp((across + 0.5) / 4, 1.0,
                                                           std::max(2.0, (across - 0.5) / 16));
  // On small blocks, so many cells would take over 15 GB.
  const bool is_huge = geometry.measures().solid > 1e8 && by_features < 4;
  return std::min(by_features + (is_huge ? 1 : 0), std::floor(by_size));
}

/// A staircase is singular along every edge. Too weak a penalty makes elements softer than it is,
/// and their polynomials make them stiffer, the more so the more steps they span. These values
/// balance the two on many volumes.
Space space(const Geometry& geometry, Physics physics, const Method& method, double block) {
  constexpr double smooth_tau = 4;
  const int order = method.order;
  const bool is_solid = physics == Physics::elasticity;
  // The faces of a solid need linear functions, or its elements could turn against each other. And
  // a traction on an exact shape would bend its slivers in the modes that their faces lack.
  const int face_degree = !is_solid             ? order - 1
                          : geometry.is_exact() ? order
                                                : std::max(order - 1, 1);
  if (geometry.is_exact() || geometry.is_recovered()) {
    // A stiff penalty delays the rate of faces that are constants.
    return {order + 1, face_degree, method.beta * (face_degree == 0 ? 1 : smooth_tau), 0,
            error_per_penalty};
  }
  const bool bends = is_solid && !geometry.is_smooth();
  const double tau =
      std::min((is_solid ? 0.45 : 0.33) + 0.35 * std::pow(4 / std::max(block, 1.0), 3),
               bends ? voxel_tau(geometry.domain().dimension) : HUGE_VAL);
  const int degree = block > 1 ? order + 1 : std::max(order, 2);
  // A step that a wall or an interface does not follow costs energy in proportion to the voxel.
  const double wall_penalty = 2 / geometry.voxels().voxel_size.minCoeff();
  return {degree, face_degree, method.beta * tau * (geometry.is_smooth() ? 2 : 1),
          method.beta * wall_penalty,
          (bends && block > 1 ? bending_factor : 1) * error_per_penalty};
}

}  // namespace pixvem::volume::calibration
