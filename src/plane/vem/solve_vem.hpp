#pragma once

#include <memory>

#include "model/equation.hpp"
#include "model/method.hpp"
#include "plane/field/solution.hpp"

namespace pixvem {

/// Solves with conforming virtual elements. `surface` may be null if no edge of the mesh is curved.
/// Throws an InputError if the loads on a floating part do not balance.
Solved solve_vem(std::shared_ptr<const Mesh> mesh, const Surface* surface, const Equation& equation,
                 const Method& method, bool estimate_condition = false);

}  // namespace pixvem
