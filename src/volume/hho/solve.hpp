#pragma once

#include <memory>

#include "linear/linear_system.hpp"
#include "volume/field/solution.hpp"
#include "volume/hho/shared_interior.hpp"

namespace pixvem::volume {

/// Solves with nonconforming virtual elements. Throws an InputError if the loads on a floating part
/// do not balance. An `interior` must serve the body.
Solved solve_vem(const std::shared_ptr<const Body>& body, const Model& model, const Spaces& spaces,
                 const SolverOptions& options, SharedInterior* interior = nullptr);

}  // namespace pixvem::volume
