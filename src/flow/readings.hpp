// What is read off a flow. All ranks must call together.
#pragma once

#include <array>

#include "flow/solver.hpp"
#include "model/exposure.hpp"

namespace pixvem::flow {

/// The sums of the velocities on the faces of the low and the high end.
std::array<double, 2> end_velocities(const Stokes& stokes, const Flow& flow);

/// The share of the power that is lost between the walls and the faces next to them. It tells how
/// well the cells resolve a flow, and is about 3 / n in a slit of n cells.
double share_at_walls(const Stokes& stokes, const Flow& flow);

/// Adds this rank's sums to a case's row. By Hadamard's formula, moving the walls changes the power
/// by the wall integral of the squared shear.
void add_exposures(const Stokes& stokes, const Flow& flow, int axis, const ExposureMeter& meter,
                   int load_case, Exposures& total);

}  // namespace pixvem::flow
