#include "model/parts.hpp"

#include <algorithm>

#include "base/error.hpp"

namespace pixvem {

void require_balance(double imbalance, std::string_view part) {
  if (imbalance > 0.01) {
    throw InputError(
        "the problem is singular: no boundary condition holds {}, and its loads are {:.3g} % out "
        "of "
        "balance. Give it a Dirichlet or Robin condition, or balance the source and the fluxes",
        part, 100 * std::min(imbalance, 1.0));
  }
}

std::bitset<3> winding_axes(std::span<const Position> loops) {
  std::bitset<3> axes;
  for (int axis = 0; axis < 3; ++axis) {
    axes[axis] = std::ranges::any_of(loops, [&](const Position& loop) { return loop[axis] != 0; });
  }
  return axes;
}

Matrix rigid_motions(Physics physics, int dimension, std::span<const Position> loops) {
  const int c = component_count(physics, dimension);
  const int terms = dimension + 1;
  const int rotations = c * (c - 1) / 2;
  Matrix motions = Matrix::Zero(terms * c, c + rotations);
  for (int a = 0; a < c; ++a) {
    motions(terms * a, a) = 1;
  }
  for (int a = 0; a < rotations; ++a) {  // about z, x and y
    const int b = (a + 1) % dimension;
    motions(terms * a + 1 + b, c + a) = 1;
    motions(terms * b + 1 + a, c + a) = -1;
  }
  if (loops.empty()) {
    return motions;
  }
  const Eigen::Vector3d axis = loops.front().matrix().normalized();
  const auto is_parallel = [&](const Position& loop) {
    return (axis.dot(loop.matrix()) * axis).isApprox(loop.matrix());
  };
  if (rotations < 3 || !std::ranges::all_of(loops, is_parallel)) {
    return motions.leftCols(c);
  }
  motions.col(c) = product(motions.rightCols(3), Eigen::Vector3d(axis.z(), axis.x(), axis.y()));
  return motions.leftCols(c + 1);
}

}  // namespace pixvem
