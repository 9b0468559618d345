#pragma once

#include <array>
#include <cstdint>
#include <functional>
#include <vector>

#include "base/halo.hpp"
#include "linear/block_matrix.hpp"

namespace pixvem {

/// Where a node is, and how its unknowns hold an affine function. Unknown c j + i multiplies
/// function j in component i, of c. Function 0 is 1, function slope[a] is (x_a − centre_a) /
/// reach_a, and the others take no part.
struct Site {
  Eigen::Vector3d centre{0, 0, 0};
  Eigen::Vector3d reach{0, 0, 0};
  std::array<std::int8_t, 3> slope{0, 0, 0};  ///< 0 where there is no such function
};

/// A matrix that is the sum of one part from each rank. A rank has summed its own elements alone,
/// so its rows at ghosts and exported nodes are incomplete.
struct Operator {
  BlockMatrix matrix;
  Halo halo;
  int components = 1;
  std::vector<Site> sites;  ///< for each node; a scalar operator with no slopes may have none
  /// The affine fields that have no energy, one a column: for each component in turn, the
  /// coefficients of 1, x, y and z.
  Matrix free_motions = Vector::Unit(4, 0);

  int block_size() const { return matrix.block_size(); }
  std::int64_t owned_size() const { return std::int64_t{halo.owned} * block_size(); }
  std::int64_t global_size() const {
    return static_cast<std::int64_t>(ranks::sum(static_cast<double>(owned_size())));
  }

  /// y = A x at the owned nodes. Both have room for the ghosts, and x gets their values.
  void apply(Vector& x, Vector& y) const {
    halo.spread(x.data(), block_size());
    matrix.multiply(x.data(), y.data());
    halo.collect(y.data(), block_size());
  }

  /// The complete diagonal blocks, side by side. A zero on the diagonal becomes 1.
  Matrix diagonal_blocks() const;
};

/// x = M b at the owned nodes. Both have room for the ghosts.
using LinearMap = std::function<void(const Vector& b, Vector& x)>;

/// Preconditioners raise the diagonal by this share, so that they stay bounded where the operator
/// is singular, as for a part that is free to turn.
inline constexpr double diagonal_shift = 1e-12;

}  // namespace pixvem
