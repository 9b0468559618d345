#include "run/solve_on.hpp"

#include <utility>

#include "solver/solve_vem.hpp"

namespace pixvem {

Solved solve_on(const Problem& problem, const Domain& domain, std::shared_ptr<const Mesh> mesh,
                const Method& method) {
  return solve_vem(std::move(mesh), domain.surface(), problem.equation, method,
                   problem.condition_number);
}

}  // namespace pixvem
