#pragma once

#include <vector>

#include "model/method.hpp"
#include "plane/geometry/surface.hpp"
#include "plane/mesh/boundary_curve.hpp"
#include "plane/mesh/mesh.hpp"

namespace pixvem::plane {

/// The surface is looked for this far from the staircase, in pixels.
inline constexpr double surface_reach = 3;

/// One curve for each macro edge, empty for interior ones. `surface` may be null if no edge is
/// curved.
std::vector<BoundaryCurve> trace_boundary(const Mesh& mesh, const Surface* surface, int order,
                                          Correction correction);

}  // namespace pixvem::plane
