// Sorts the owned nodes of an operator into strongly coupled sets, so that none crosses a wall or a
// large jump in the coefficients.
#pragma once

#include "base/disjoint_sets.hpp"
#include "linear/operator.hpp"

namespace pixvem {

using Aggregates = DisjointSets<int>::Numbering;

struct Aggregation {
  Eigen::Vector3d cube{1, 1, 1};  ///< the sides of a lattice's cubes, with a corner at 0
  /// Nodes i and j are strongly coupled if |a_ij| >= this times √(a_ii a_jj), for their constants.
  double strength = 0.07;
};

/// Each set lies within one cube.
Aggregates aggregate_in_cubes(const Operator& fine, const Aggregation& how);

/// Pairs of pairs, wherever they lie. Nodes that touch no other form one set.
Aggregates aggregate_by_pairs(const Operator& fine);

}  // namespace pixvem
