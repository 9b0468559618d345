#include "run/adapt.hpp"

#include <algorithm>
#include <numeric>
#include <utility>

#include "base/error.hpp"
#include "plane/field/indicator.hpp"
#include "run/meshing.hpp"
#include "run/solve_on.hpp"

namespace pixvem {
namespace {

/// The estimate is this times the distance to the solution of the next order. That distance is the
/// error itself for a smooth solution, and about half of it at the worst corner singularity.
constexpr double safety = 2;

/// Elements are marked, largest error first, until they hold this share of the squared error.
constexpr double marked_share = 0.8;

/// With more of the elements marked than this, the error is no local matter: the order rises.
constexpr double widespread = 0.2;

constexpr int max_adapted_order = 8;
constexpr std::int64_t max_adapted_unknowns = 1'000'000;

/// How far a recovered surface typically is from the true one, in pixels: see docs/recovery.md.
double surface_uncertainty(const RecoveredSurface& surface) {
  return surface.model == "grey" ? 0.002 : surface.model == "blurred" ? 0.03 : 0.06;
}

std::vector<int> mark_elements(const Vector& errors) {
  std::vector<int> ranking(errors.size());
  std::iota(ranking.begin(), ranking.end(), 0);
  std::ranges::stable_sort(ranking, {}, [&](int element) { return -errors[element]; });
  double remaining = marked_share * errors.squaredNorm();
  std::size_t count = 0;
  for (; count < ranking.size() && remaining > 0; ++count) {
    remaining -= errors[ranking[count]] * errors[ranking[count]];
  }
  ranking.resize(count);
  return ranking;
}

/// Splits the blocks of the marked elements, unless most of their error is on blocks too small.
bool split_marked(const Mesh& mesh, const std::vector<int>& marked, const Vector& errors,
                  int smallest, std::vector<Block>& blocks) {
  std::vector<bool> splits(blocks.size());
  double balance = 0;
  for (const int element : marked) {
    const int block = mesh.elements[element].block;
    splits[block] = blocks[block].size >= 2 * smallest;
    balance += (splits[block] ? 4 : -1) * errors[element] * errors[element];
  }
  if (balance > 0) {
    blocks = split_blocks(blocks, [&](int block) { return splits[block]; });
  }
  return balance > 0;
}

}  // namespace

void adapt(Run& run, std::vector<Block> blocks) {
  const Problem& problem = run.problem;
  const Domain& domain = run.domain;
  if (problem.space != SpaceKind::vem) {
    throw InputError("method.tolerance needs method.space = \"vem\"");
  }
  // A single pixel may have next to nothing of the true domain in it.
  const int smallest_block = domain.surface() != nullptr ? 2 : 1;
  Estimate& estimate = run.estimate.emplace();
  for (;; ++estimate.refinements) {
    const Method next_method = problem.method_at(run.method.order + 1);
    Solved next = solve_on(problem, domain, run.mesh, next_method);
    const Vector errors = energy_differences(run.solution(), *next.solution, problem.equation);
    estimate.error = safety * errors.norm();
    if (domain.recovered) {
      estimate.surface_error = surface_uncertainty(*domain.recovered) *
                               surface_sensitivity(*next.solution, problem.equation);
    }
    if (estimate.error <= std::max(*problem.tolerance, estimate.surface_error / 2)) {
      estimate.limit = estimate.surface_error > *problem.tolerance ? Estimate::Limit::surface
                                                                   : Estimate::Limit::met;
      return;
    }
    if (next.report.unknowns > max_adapted_unknowns) {
      estimate.limit = Estimate::Limit::unknowns;
      return;
    }

    const std::vector<int> marked = mark_elements(errors);
    const bool can_raise = run.method.order < max_adapted_order;
    const bool is_local = std::ssize(marked) <= widespread * errors.size();
    if ((is_local || !can_raise) &&
        split_marked(*run.mesh, marked, errors, smallest_block, blocks)) {
      run.mesh = mesh_domain(problem, domain, blocks);
      run.solved = solve_on(problem, domain, run.mesh, run.method);
    } else if (can_raise) {
      run.method = next_method;
      run.solved = std::move(next);
    } else {
      estimate.limit = Estimate::Limit::pixels;
      return;
    }
  }
}

}  // namespace pixvem
