#pragma once

#include <memory>
#include <utility>

#include "base/stopwatch.hpp"
#include "volume/field/solution.hpp"
#include "volume/voxel/voxel_grid.hpp"

namespace pixvem::volume {

/// Of whole voxels, near a cube, with about `side` of them along their shortest side.
inline Vec voxel_cube(const Vec& voxel_size, int side) {
  return voxel_size * (side * voxel_size.minCoeff() / voxel_size).round().max(1);
}

/// Runs a classical method. `Method` is made from a body and a model, and has model(), assemble(),
/// recover(x, load_case) for what its field needs, and evaluate() on that as for voxel_solution.
template <class Method>
Solved solve_with(std::shared_ptr<const Body> body, const Model& model,
                  const SolverOptions& options) {
  Stopwatch watch;
  const auto method = std::make_shared<const Method>(*body, model);
  const LinearSystem system = method->assemble();
  const double assembly_seconds = watch.lap();
  const auto linear = std::make_shared<const LinearSolution>(solve_system(system, options));
  Solved solved = report_solution(*linear, model.components());
  solved.seconds[Stage::assembly] = assembly_seconds;
  solved.seconds[Stage::solve] = watch.lap();
  solved.solution = [body = std::move(body), method, linear](int load_case) {
    const auto field =
        std::make_shared<const Matrix>(method->recover(linear->x.col(load_case), load_case));
    return voxel_solution(
        body, method->model(), load_case,
        [method, field](const Index& voxel, const Vec& within, FieldValues& u, int row) {
          method->evaluate(*field, voxel, within, u, row);
        });
  };
  return solved;
}

}  // namespace pixvem::volume
