#pragma once

#include <memory>

#include "sparse/linear_system.hpp"
#include "volume/local_system.hpp"
#include "volume/solution.hpp"

namespace pixvem::volume {

/// Solves with nonconforming virtual elements. Throws an InputError if the loads on a floating part
/// do not balance.
Solved solve_vem(const std::shared_ptr<const Body>& body, const Model& model, const Space& space,
                 const SolverOptions& options);

/// The figures of a Solved that any method takes from its linear solution.
Solved report_solution(const LinearSolution& solution, int components);

}  // namespace pixvem::volume
