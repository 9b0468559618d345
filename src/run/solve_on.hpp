#pragma once

#include <memory>

#include "input/problem.hpp"
#include "plane/field/solution.hpp"
#include "run/domain.hpp"

namespace pixvem {

/// Solves a problem on a mesh of its domain, in the space that it asks for.
Solved solve_on(const Problem& problem, const Domain& domain, std::shared_ptr<const Mesh> mesh,
                const Method& method);

}  // namespace pixvem
