#include "volume/field/solution.hpp"

#include "base/ranks.hpp"

namespace pixvem::volume {

Pieces Solution::quadrature(const Pieces& pieces) const {
  return degree > 0 ? gauss_points(pieces, degree + 1) : gauss_points(single_cells(pieces), 2);
}

Matrix sum_over_blocks(const Body& body, const Matrix& zero,
                       const std::function<void(int block, Matrix& sum)>& add,
                       std::string_view task) {
  std::vector<Matrix> by_row(body.row_count(), zero);
  body.for_each_block([&](int row, int block) { add(block, by_row[row]); }, task);
  Matrix total = zero;
  for (const Matrix& sum : by_row) {
    total += sum;
  }
  ranks::sum({total.data(), static_cast<std::size_t>(total.size())});
  return total;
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
