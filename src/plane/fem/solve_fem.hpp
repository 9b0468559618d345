#pragma once

#include <memory>

#include "model/method.hpp"
#include "plane/fem/pixel_basis.hpp"
#include "plane/field/solution.hpp"
#include "plane/mesh/conditions.hpp"

namespace pixvem::plane {

/// Solves with conforming finite elements, on a mesh of single pixels. Dirichlet conditions are
/// corrected with no guard against instability; all else is taken on the staircase. `surface` may
/// be null if no edge is curved. Throws an InputError for what these elements do not support.
Solved solve_fem(std::shared_ptr<const Mesh> mesh, const Surface* surface, const Equation& equation,
                 const Method& method);

}  // namespace pixvem::plane
