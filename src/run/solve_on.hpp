#pragma once

#include <memory>

#include "problem/problem.hpp"
#include "run/domain.hpp"
#include "solver/solution.hpp"

namespace pixvem {

/// Solves a problem on a mesh of its domain, in the space that it asks for.
Solved solve_on(const Problem& problem, const Domain& domain, std::shared_ptr<const Mesh> mesh,
                const Method& method);

}  // namespace pixvem
