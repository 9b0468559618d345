#include "linear/linear_system.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include "base/error.hpp"
#include "base/memory_budget.hpp"
#include "base/parallel.hpp"
#include "base/progress.hpp"
#include "linear/direct_solver.hpp"
#include "linear/krylov.hpp"
#include "linear/multigrid.hpp"
#include "linear/vectors.hpp"

namespace pixvem {
namespace {

/// On rᵀ M r over the energy. The fluxes are then right to about its square root.
constexpr double energy_tolerance = 1e-10;

/// On the norm of the residual over its first value.
constexpr double residual_tolerance = 1e-12;

/// Rounding may stop it sooner, as where a part is free to move. That is accepted below this.
constexpr double stalled_tolerance = 1e-9;

/// An energy below this share of that of x = 0 is zero but for rounding.
constexpr double least_energy = 1e-12;

void sum_over_ranks(Matrix& matrix) {
  ranks::sum({matrix.data(), static_cast<std::size_t>(matrix.size())});
}

/// The whole matrix of a single rank, with its diagonal raised.
SparseMatrix to_columns(const Operator& a) {
  const int b = a.block_size();
  constexpr double bytes_per_entry = 32;  // an index and a value, in two forms
  require_room_to_factorise(a.owned_size(), bytes_per_entry * a.matrix.entries());
  const std::vector<std::int64_t> global = a.halo.global_indices();
  std::vector<std::vector<std::pair<std::int64_t, double>>> columns(a.owned_size());
  const Matrix diagonal = a.diagonal_blocks();
  const FullPattern pattern(a.matrix);
  for (std::int64_t j = 0; j < a.owned_size(); ++j) {
    columns[j].reserve(1 + b * pattern.columns(j / b).size());
    columns[j].emplace_back(j, diagonal_shift * diagonal(j % b, j));
  }
  for (int node = 0; node < a.halo.size(); ++node) {
    for (const int other : pattern.columns(node)) {
      const Strided block = a.matrix.at(node, other);
      for (int k = 0; k < b * b; ++k) {
        columns[global[other] * b + k / b].emplace_back(global[node] * b + k % b,
                                                        block(k % b, k / b));
      }
    }
  }
  SparseMatrix matrix;
  matrix.rows.reserve(a.matrix.entries());
  matrix.values.reserve(a.matrix.entries());
  for (auto& column : columns) {
    std::ranges::sort(column);
    for (const auto& [row, value] : column) {
      if (std::ssize(matrix.rows) == matrix.column_start.back() || matrix.rows.back() != row) {
        matrix.rows.push_back(row);
        matrix.values.push_back(0);
      }
      matrix.values.back() += value;
    }
    matrix.column_start.push_back(std::ssize(matrix.rows));
  }
  return matrix;
}

/// Complete at the owned nodes.
Vector load_of(const LinearSystem& system, int load_case) {
  Vector load = zero_vector(system.loads.rows());
  for_each_part(load.size(), [&](auto part) { part(load) = part(system.loads.col(load_case)); });
  system.a.halo.collect(load.data(), system.a.block_size());
  return load;
}

/// Iterative refinement takes away the error of the raised diagonal.
void solve_directly(const LinearSystem& system, bool for_energy, LinearSolution& solution) {
  const Operator& a = system.a;
  constexpr int refinements = 4;
  const DirectSolver solver(to_columns(a));
  const auto owned = a.owned_size();
  for (int column = 0; column < system.loads.cols(); ++column) {
    const Vector load = load_of(system, column).head(owned);
    Vector x = Vector::Zero(a.matrix.size());
    Vector ax = x;
    for (int step = 0; step < refinements; ++step) {
      x.head(owned) += solver.solve(load - ax.head(owned));
      a.apply(x, ax);
    }
    // The loads of an energy are consistent, and may be nothing but rounding.
    if (!for_energy && !((load - ax.head(owned)).norm() <= 1e-6 * load.norm())) {
      throw SolveError("the equations have no solution: a part is loaded but not held");
    }
    solution.x.col(column) = x;
  }
}

void solve_iteratively(const LinearSystem& system, bool for_energy, LinearSolution& solution) {
  const Operator& a = system.a;
  const LinearMap cycle = [&] {
    const Progress progress("Setting up the multigrid");
    return multigrid_cycle(a, system.aggregation);
  }();
  const Action action{a.owned_size(), [&](Vector& x, Vector& y) { a.apply(x, y); }};
  const auto iterate = system.symmetric ? conjugate_gradients : gmres;

  constexpr int progress_steps = 100;
  Progress progress("Solving", progress_steps * system.loads.cols());
  for (int column = 0; column < system.loads.cols(); ++column) {
    const double start = solution.energy(column, column);
    double first_norm = -1;
    double norm_left = 1;
    int steps_done = 0;
    const auto stop = [&](double norm, double fall) {
      first_norm = first_norm < 0 ? norm : first_norm;
      double goal = residual_tolerance * first_norm;
      if (for_energy && system.symmetric) {
        goal = std::sqrt(energy_tolerance * std::max(start - fall, least_energy * start));
      }
      const bool stalls = norm_left < stalled_tolerance && norm > 0.95 * norm_left * first_norm;
      norm_left = norm / first_norm;
      const double done = norm <= goal ? 1 : std::log(norm_left) / std::log(goal / first_norm);
      const int steps =
          std::max(steps_done, static_cast<int>(progress_steps * std::max(0.0, done)));
      progress.advance(steps - std::exchange(steps_done, steps));
      return norm <= goal || stalls;
    };
    const auto [count, converged] =
        iterate(action, cycle, stop, load_of(system, column), solution.x.col(column));
    if (!converged && !(norm_left < stalled_tolerance)) {
      throw SolveError(
          "the solver did not converge: after {} iterations, {:.1e} of the residual is left", count,
          norm_left);
    }
    solution.iterations = std::max(solution.iterations, count);
  }
  solution.solver = system.symmetric ? Algorithm::cg : Algorithm::gmres;
}

}  // namespace

void LinearSystem::set_cases(int cases, int probe_count) {
  loads = zero_matrix(a.matrix.size(), cases);
  known_energy.setZero(cases, cases);
  probe_terms.clear();
  known_readings.setZero(probe_count, cases);
}

LinearSolution solve_system(const LinearSystem& system, const SolverOptions& options) {
  const Operator& a = system.a;
  if (options.kind == SolverKind::direct && ranks::count() > 1) {
    throw InputError("the direct solver runs on one rank only");
  }
  LinearSolution solution{zero_matrix(system.loads.rows(), system.loads.cols()),
                          system.known_energy, system.known_readings, a.global_size()};
  sum_over_ranks(solution.energy);
  const bool is_small = ranks::count() == 1 && solution.unknowns <= max_direct_unknowns;
  if (solution.unknowns == 0) {
    // Every element is on its own.
  } else if (options.kind == SolverKind::direct) {
    solve_directly(system, options.for_energy, solution);
  } else if (options.kind == SolverKind::automatic && is_small) {
    try {
      solve_directly(system, options.for_energy, solution);
    } catch (const MemoryRefusal&) {
      solution.x.setZero();
      solve_iteratively(system, options.for_energy, solution);
    }
  } else {
    solve_iteratively(system, options.for_energy, solution);
  }

  Matrix& x = solution.x;
  Matrix ax = zero_matrix(x.rows(), x.cols());
  for (int column = 0; column < x.cols(); ++column) {
    a.halo.spread(x.col(column).data(), a.block_size());
    a.matrix.multiply(x.col(column).data(), ax.col(column).data());
  }
  const Matrix work = inner(x, system.loads);
  Matrix gain = inner(x, ax) - work - work.transpose();
  sum_over_ranks(gain);
  solution.energy += gain;
  for (const auto& [unknown, probe, weight] : system.probe_terms) {
    solution.readings.row(probe) += weight * x.row(unknown);
  }
  sum_over_ranks(solution.readings);
  if (!solution.energy.allFinite()) {
    throw SolveError("the solution is not finite");
  }
  return solution;
}

}  // namespace pixvem
