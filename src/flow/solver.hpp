#pragma once

#include <vector>

#include "flow/multigrid.hpp"

namespace pixvem::flow {

/// The flow under a force of 1 along an axis, with no pressure on the ends.
struct Flow {
  std::vector<PreciseQuad> values;  ///< with those of the ghosts
  double power;                     ///< fᵀ u, with an error that is the square of the field's
  int iterations;
};

/// MINRES, until the field's relative error in the energy norm is about `tolerance`. Then a Darcy
/// flow is added that makes it conservative. Something must flow along the axis, and all ranks must
/// call together. Throws a SolveError unless it converges.
///
/// The preconditioner is `cycle` on the velocities. On the pressures it is that plus a constant:
/// the inverse of the Schur complement is a constant within a pore, and Darcy's on larger scales.
Flow solve_flow(const Stokes& stokes, const Cycle& cycle, int axis, double tolerance);

/// The sum of each velocity over the cells of all ranks.
Vec total_velocity(const Stokes& stokes, const Flow& flow);

}  // namespace pixvem::flow
