#pragma once

#include <memory>

#include "linear/solver_options.hpp"
#include "volume/field/model.hpp"
#include "volume/field/solution.hpp"

// The classical methods. See VoxelGrid for the body.

namespace pixvem::volume {

/// Diffusion, with one unknown a voxel: the 7-point stencil with harmonic means. Dirichlet values
/// lie on the outer faces of the voxels.
Solved solve_finite_volumes(std::shared_ptr<const Body> body, const Model& model,
                            const SolverOptions& options);

/// Elasticity, with a trilinear element on each voxel.
Solved solve_hexahedra(std::shared_ptr<const Body> body, const Model& model,
                       const SolverOptions& options);

}  // namespace pixvem::volume
