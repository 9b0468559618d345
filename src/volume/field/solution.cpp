#include "volume/field/solution.hpp"

namespace pixvem::volume {

Pieces Solution::quadrature(const Pieces& pieces) const {
  return degree > 0 ? gauss_points(pieces, degree + 1) : gauss_points(single_cells(pieces), 2);
}

Solved report_solution(const LinearSolution& solution, int components) {
  Solved solved;
  solved.energy = solution.energy;
  for (const auto& readings : solution.readings.colwise()) {
    solved.boundary_flux.emplace_back(
        readings.reshaped(components, readings.size() / components).transpose());
  }
  solved.unknowns = solved.unknowns_full = solution.unknowns;
  solved.solver = solution.solver;
  solved.iterations = solution.iterations;
  return solved;
}

}  // namespace pixvem::volume
