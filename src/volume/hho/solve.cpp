#include "volume/hho/solve.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include "base/error.hpp"
#include "base/stopwatch.hpp"
#include "volume/hho/assembler.hpp"
#include "volume/hho/block_field.hpp"
#include "volume/hho/doubts.hpp"

namespace pixvem::volume {
namespace {

/// For each part: the size of its loads, and then the force of its spring on each mode.
Matrix measure_springs(const Assembler& assembler, const std::vector<double>& load_sizes,
                       const Matrix& x) {
  const Mesh& mesh = assembler.body()->mesh();
  Matrix forces = Matrix::Zero(7, mesh.connectivity().count());
  for (int cluster = 0; cluster < mesh.cluster_count(); ++cluster) {
    forces(0, mesh.connectivity().of(cluster)) += load_sizes[cluster];
  }
  assembler.body()->for_each_block([&](int /*row*/, int block) {
    for (int i = 0; i < mesh.cluster_count(block); ++i) {
      const int cluster = mesh.first_cluster(block) + i;
      const auto part = assembler.springs.find(mesh.connectivity().of(cluster));
      if (part != assembler.springs.end() && part->second.anchor == cluster) {
        const auto system = assembler.build(block).systems[i];
        const Vector force = system->spring_forces(assembler.unknowns(block, *system, x, 0));
        forces.col(part->first).segment(1, force.size()) = force;
      }
    }
  });
  mesh.connectivity().sum_over_ranks(forces);
  return forces;
}

/// Spreads what the springs carry evenly over their parts. Returns whether that changes anything.
bool balance_loads(Assembler& assembler, const std::vector<double>& load_sizes, const Matrix& x,
                   std::vector<FloatingPartReport>& reports) {
  const Mesh& mesh = assembler.body()->mesh();
  const Matrix forces = measure_springs(assembler, load_sizes, x);
  for (const auto& [index, part] : assembler.springs) {
    // The modes are orthonormal, so their mean square is 1 / measure.
    const auto force = forces.col(index).segment(1, part.modes.cols());
    const double measure = mesh.parts()[index].measure;
    const double size = forces(0, index);
    const double imbalance = size > 0 ? force.norm() * std::sqrt(measure) / size : 0;
    if (imbalance > 1e-11) {
      assembler.body_forces[index] = -product(part.modes, force).reshaped(4, part.modes.rows() / 4);
    }
    if (mesh.connectivity().is_counted_here(index)) {
      reports.push_back({std::llround(measure / mesh.lattice().voxel_size.prod()), imbalance});
    }
  }
  reports = ranks::gather(reports);
  for (const auto& [voxels, imbalance] : reports) {
    require_balance(imbalance, fmt::format("a part of {} voxels", voxels));
  }
  return ranks::max(assembler.body_forces.empty() ? 0 : 1) > 0;
}

}  // namespace

Solved solve_vem(const std::shared_ptr<const Body>& body, const Model& model, const Spaces& spaces,
                 const SolverOptions& options, SharedInterior* interior) {
  Stopwatch watch;
  const auto assembler = std::make_shared<Assembler>(body, model, spaces);
  const Space space = assembler->space();
  const auto floating_parts = [assembler] {
    return find_floating_parts(
        *assembler->body(), assembler->model(),
        assembler->space().gauss_points(assembler->body()->mesh().solid().is_exact()));
  };
  // An energy has no loads that a floating part could not carry, so it needs no springs.
  if (!options.for_energy) {
    assembler->springs = floating_parts();
  }

  double assembly_seconds = 0;
  double solve_seconds = 0;
  std::vector<double> load_sizes;
  const auto solve = [&](const LinearSystem& system) {
    assembly_seconds += watch.lap();
    LinearSolution solution = solve_system(system, options);
    solve_seconds += watch.lap();
    return solution;
  };
  const auto linear = std::make_shared<LinearSolution>(
      interior != nullptr ? solve(interior->completed_by(*assembler))
                          : solve(assembler->assemble(load_sizes)));
  std::vector<FloatingPartReport> reports;
  if (!options.for_energy && balance_loads(*assembler, load_sizes, linear->x, reports)) {
    *linear = solve(assembler->assemble(load_sizes));
  }

  const int c = model.components();
  Solved solved = report_solution(*linear, c);
  const auto sampled = std::make_shared<const SampledBlocks>(sample_blocks(*assembler, linear->x));
  solved.doubts = sampled->doubts;
  solved.doubt_spread = sampled->doubt_spread;
  solved.exposures = sampled->exposures;
  solved.doubts_in = [=](int block) { return block_doubts(*assembler, linear->x, block); };
  solved.floating_parts = std::move(reports);
  solved.unknowns_full += body->elements() * c * polynomial_count(3, space.element_degree);
  solved.seconds[Stage::assembly] = assembly_seconds + watch.lap();
  solved.seconds[Stage::solve] = solve_seconds;
  solved.solution = [=, has_springs = !options.for_energy](int load_case) {
    const auto on_block = [=](int block) {
      if (const auto known = sampled->fields.find(block); known != sampled->fields.end()) {
        return block_field(*assembler, block, std::make_shared<CutBlock>(assembler->cut(block)),
                           known->second);
      }
      const Assembler::Block built = assembler->build(block);
      return block_field(*assembler, block, built.cut,
                         element_fields(*assembler, block, built, linear->x, load_case));
    };
    return without_floating_modes({body, c, space.element_degree, on_block},
                                  has_springs ? assembler->springs : floating_parts());
  };
  return solved;
}

}  // namespace pixvem::volume
