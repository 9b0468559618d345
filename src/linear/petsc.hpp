#pragma once

#include "linear/krylov.hpp"
#include "linear/operator.hpp"

// All that uses PETSc. It starts at its first use, and runs in this process alone unless the
// program has joined an MPI job. Its errors become exceptions.

namespace pixvem::petsc {

/// One cycle of PETSc's algebraic multigrid, on a copy of the operator in a distributed matrix.
LinearMap algebraic_multigrid(const Operator& of);

/// Like conjugate_gradients, for any A and an x of zeros.
Iteration gmres(const Action& a, const LinearMap& preconditioner, const StoppingRule& stop,
                Vector b, Eigen::Ref<Vector> x);

}  // namespace pixvem::petsc
