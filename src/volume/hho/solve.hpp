#pragma once

#include <memory>

#include "linear/linear_system.hpp"
#include "volume/field/solution.hpp"
#include "volume/hho/local_system.hpp"

namespace pixvem::volume {

/// Solves with nonconforming virtual elements. Throws an InputError if the loads on a floating part
/// do not balance.
Solved solve_vem(const std::shared_ptr<const Body>& body, const Model& model, const Spaces& spaces,
                 const SolverOptions& options);

}  // namespace pixvem::volume
