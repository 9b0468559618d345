#pragma once

#include <vector>

#include "plane/geometry/surface.hpp"
#include "plane/mesh/boundary_curve.hpp"
#include "plane/mesh/mesh.hpp"

namespace pixvem {

/// How the gap between the staircase and the true boundary is made up for. (A), (B) and (C) are the
/// paper's, and differ in Dirichlet conditions alone.
enum class Correction {
  sbm,  ///< (A): towards the closest point; the penalty tests with q + δ ∂q/∂σ
  bhl,  ///< (B): towards the closest point; the penalty tests with q
  bdt,  ///< (C): as (B), but in one direction for each pixel face
  off   ///< data are copied from the true boundary to the staircase
};

/// The surface is looked for this far from the staircase, in pixels.
inline constexpr double surface_reach = 3;

/// One curve for each macro edge, empty for interior ones. `surface` may be null if no edge is
/// curved.
std::vector<BoundaryCurve> trace_boundary(const Mesh& mesh, const Surface* surface, int order,
                                          Correction correction);

}  // namespace pixvem
