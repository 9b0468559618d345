#pragma once

#include <vector>

#include "volume/geometry/scan.hpp"

// A smooth surface from a scan. Each voxel gets a positive margin. Taken with the sign + in one
// label and − in the others, the margins are samples of a function that is zero on its surface.

namespace pixvem::volume {

/// The margins of a voxel depend on the voxels up to this far away.
inline constexpr int margin_reach = 16;

/// Margins are about ½ well inside a material, and never less than this.
inline constexpr float least_margin = 0.004F;

/// From the grey values, which are taken for volume fractions or a blur of them. The surface is
/// their contour at the ends of the selections.
std::vector<float> grey_margins(const Scan& scan, const Stack& stack, const Lattice& lattice);

/// How the function is taken between the voxels' centres.
enum class Interpolant { linear, cubic };

/// From the labels alone: a smooth surface that runs through the middles of the voxel faces on
/// average. So it shrinks neither convex shapes nor thin walls.
std::vector<float> label_margins(const Stack& stack, const Lattice& lattice, Interpolant between);

}  // namespace pixvem::volume
