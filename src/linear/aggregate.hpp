#pragma once

#include "base/disjoint_sets.hpp"
#include "linear/operator.hpp"

namespace pixvem {

/// Sorts the owned nodes into strongly coupled sets, each within one cube of a lattice. So none
/// crosses a wall or a large jump in the coefficients. The cubes have the sides `spacing`, and a
/// corner at 0.
DisjointSets<int>::Numbering aggregate(const Operator& fine, const Eigen::Vector3d& spacing);

}  // namespace pixvem
