#pragma once

#include <functional>
#include <memory>

#include "sparse/operator.hpp"

// All that uses PETSc. It starts at its first use, and runs in this process alone unless the
// program has joined an MPI job. Its errors become exceptions.

namespace pixvem::petsc {

/// y = M x, for the owned unknowns of a rank.
using LinearMap = std::function<void(const double* x, double* y)>;

/// One cycle of PETSc's algebraic multigrid, on a copy of the operator in a distributed matrix.
LinearMap algebraic_multigrid(const Operator& of);

struct Iteration {
  int count = 0;
  bool converged = false;
};

/// Says whether to stop, given the norm of the residual and the iterate. It must say the same on
/// all ranks. For conjugate gradients the norm is √(rᵀ M r), and the iterate is given; for GMRES it
/// is ‖M r‖, and the iterate is null.
using StoppingRule = std::function<bool(double norm, const double* x)>;

/// Solves A x = b from x = 0, by conjugate gradients if A is symmetric, and else by GMRES.
Iteration iterate(const LinearMap& a, const LinearMap& preconditioner, bool symmetric,
                  const StoppingRule& stop, std::span<const double> b, std::span<double> x);

}  // namespace pixvem::petsc
