#pragma once

#include "linear/operator.hpp"

namespace pixvem {

/// A symmetric multigrid cycle for an operator on a lattice of elements with the sides `spacing`.
///
/// PETSc's multigrid has no threads, takes long to start, and copies the matrix several times. So
/// the levels are aggregated by geometry here, and PETSc takes over only where that makes no more
/// progress. With a spacing of zero it takes all levels. `of` must outlive the result.
LinearMap multigrid_cycle(const Operator& of, const Eigen::Vector3d& spacing);

}  // namespace pixvem
