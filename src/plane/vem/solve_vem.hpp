#pragma once

#include <memory>

#include "model/method.hpp"
#include "plane/field/solution.hpp"
#include "plane/mesh/conditions.hpp"

namespace pixvem::plane {

/// Solves with conforming virtual elements. `surface` may be null if no edge of the mesh is curved.
/// Throws an InputError if the loads on a floating part do not balance.
Solved solve_vem(std::shared_ptr<const Mesh> mesh, const Surface* surface, const Equation& equation,
                 const Method& method);

/// The zero field in the same space, with nothing assembled or solved.
Solved zero_field(std::shared_ptr<const Mesh> mesh, const Surface* surface,
                  const Equation& equation, const Method& method);

}  // namespace pixvem::plane
