#pragma once

#include "sparse/operator.hpp"
#include "sparse/petsc.hpp"

namespace pixvem {

/// A symmetric multigrid cycle for an operator on a lattice of elements with the sides `spacing`.
///
/// PETSc's multigrid has no threads, and its set-up copies the matrix several times. So the first
/// levels, which hold nearly all the work, are aggregated by geometry here, and PETSc takes over
/// below them. With a spacing of zero it takes all levels. `of` must outlive the result.
petsc::LinearMap multigrid_cycle(const Operator& of, const Eigen::Vector3d& spacing);

}  // namespace pixvem
