#include "run/solve_on.hpp"

#include <utility>

#include "plane/fem/solve_fem.hpp"
#include "plane/vem/solve_vem.hpp"

namespace pixvem {

Solved solve_on(const Problem& problem, const Domain& domain, std::shared_ptr<const Mesh> mesh,
                const Method& method) {
  if (problem.space != SpaceKind::vem) {
    return solve_fem(std::move(mesh), domain.surface(), problem.equation, method,
                     problem.space == SpaceKind::fem_p ? CellShape::triangle : CellShape::square,
                     problem.condition_number);
  }
  return solve_vem(std::move(mesh), domain.surface(), problem.equation, method,
                   problem.condition_number);
}

}  // namespace pixvem
