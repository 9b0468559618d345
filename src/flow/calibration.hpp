// The constants of the flow solver that come from experiments: see docs/permeability.md.
#pragma once

#include "flow/levels.hpp"
#include "model/survey.hpp"

namespace pixvem::flow::calibration {

/// The shear is singular on a staircase. These add to a wall's weight at a step, and for each
/// convex edge along the flow.
inline constexpr float step_weight = 1.0F / 3;
inline constexpr float edge_weight = 0.5F;

/// In cells. A smooth wall is taken to be no nearer to a face than this.
inline constexpr float nearest_wall = 0.05F;

/// The relative error of the permeability, against cells that are split without end.
double error_of(double share_at_walls, const Box& box, const ThinShares& thin);

/// It falls at least as fast as this power of the cells' side. At the edge of a step it is 1.09.
inline constexpr double error_rate = 1;

/// The memory of a solve, for each cell that carries flow and for each of the box.
inline constexpr double bytes_per_pore_cell = 215;
inline constexpr double bytes_per_box_cell = 22;

}  // namespace pixvem::flow::calibration
