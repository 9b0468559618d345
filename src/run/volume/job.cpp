#include "run/volume/job.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <limits>

#include "base/error.hpp"
#include "base/stopwatch.hpp"
#include "run/volume/memory_estimate.hpp"
#include "volume/hho/solve.hpp"
#include "volume/voxel/solve_voxels.hpp"

namespace pixvem::volume {
namespace {

/// The relative error of an energy, as a multiple of the stabilisation's share in it. See
/// docs/volumes.md for where these come from.
constexpr double error_per_penalty = 0.38;
/// And that of a field in the energy norm, as a multiple of the share's root.
constexpr double field_error_per_penalty = 2.5;

constexpr std::array block_ladder{48.0, 32.0, 24.0, 16.0, 12.0, 8.0, 6.0,
                                  4.0,  3.0,  2.0,  1.0,  0.5,  0.25};

/// The voxel methods use blocks only to find the parts and the walls.
constexpr double voxel_method_block = 8;

Workload workload(const Job& job, int order) {
  return {job.problem.space == SpaceKind::voxel, order, job.equation.components(),
          static_cast<int>(job.mean_gradients.size()), job.problem.samples_fields};
}

JobResult solve_once(Domain& domain, const Job& job, double block, int order) {
  const bool by_voxels = job.problem.space == SpaceKind::voxel;
  const Stopwatch watch;
  JobResult result;
  result.block = by_voxels ? 1 : block;
  result.order = order;
  result.memory_estimate = estimate_memory(domain, workload(job, order), block);
  result.body = std::make_shared<const Body>(
      domain.mesh(by_voxels ? voxel_method_block : block, by_voxels), job.keep);
  result.mesh_seconds = watch.seconds();
  if (result.body->elements() == 0 && !job.keep) {
    throw InputError("{} is empty: no voxel lies inside it; a level set is negative inside",
                     domain.spec().name);
  }
  const auto used = std::make_shared<Vector>(Vector::Zero(std::ssize(job.places)));
  result.model = {job.equation, domain.tagger(job.places, used), job.mean_gradients};
  const SolverOptions options{job.problem.solver, job.for_energy};
  result.solved = !by_voxels ? solve_vem(result.body, result.model,
                                         domain.space(order, block, job.equation.components(),
                                                      job.problem.method.beta),
                                         options)
                  : job.equation.components() == 1
                      ? solve_finite_volumes(result.body, result.model, options)
                      : solve_hexahedra(result.body, result.model, options);
  result.used_entries = *used;
  ranks::max({result.used_entries.data(), job.places.size()});
  return result;
}

/// For each case, the stabilisation's share of the energy.
Vector penalty_shares(const JobResult& result,
                      const std::function<double(const JobResult&)>& energy_of) {
  const Solved& solved = result.solved;
  const Vector energies =
      energy_of ? Vector::Constant(1, energy_of(result)) : Vector(solved.energy.diagonal());
  if (solved.penalty.size() == 0) {
    return Vector::Constant(energies.size(), std::numeric_limits<double>::quiet_NaN());
  }
  // A case whose energy is rounding next to the others' has nothing to be wrong about.
  return (energies.array() > 1e-10 * energies.maxCoeff())
      .select(solved.penalty.cwiseQuotient(energies), 0);
}

}  // namespace

JobResult run_job(Domain& domain, const Job& job,
                  const std::function<double(const JobResult&)>& energy_of) {
  const Problem& problem = job.problem;
  const double limit = memory_limit(problem.max_memory);
  double block = problem.mesh.block ? *problem.mesh.block : domain.default_block();
  int order = problem.method.order;
  require_memory(domain, workload(job, order), block, limit);
  for (int refinements = 0;; ++refinements) {
    JobResult result = solve_once(domain, job, block, order);
    const Vector shares = penalty_shares(result, energy_of);
    result.field_errors = field_error_per_penalty * shares.cwiseSqrt();
    result.error_estimates = energy_of ? result.field_errors : error_per_penalty * shares;
    result.refinements = refinements;
    const double error = result.error_estimates.maxCoeff();
    if (!problem.tolerance || error <= *problem.tolerance) {
      return result;
    }
    // On an exact shape the order pays off. On a scan, the error falls about like the block.
    constexpr int highest_order = 5;
    if (domain.surface_model() == "exact" && order < highest_order &&
        estimate_memory(domain, workload(job, order + 1), block) <= limit) {
      ++order;
      continue;
    }
    const double wanted = std::max(block / 4, block * *problem.tolerance / error);
    for (const double finer : block_ladder) {
      if (finer < block && block > wanted &&
          estimate_memory(domain, workload(job, order), finer) <= limit) {
        block = finer;
      }
    }
    if (block == result.block) {
      result.unmet_tolerance = fmt::format(
          "the tolerance {:g} is not met: {}. The estimated error is {:.1e}", *problem.tolerance,
          block == block_ladder.back()
              ? "the resolution is the limit, since blocks are down to a quarter of a voxel"
              : "smaller blocks would not fit in memory",
          error);
      return result;
    }
  }
}

}  // namespace pixvem::volume
