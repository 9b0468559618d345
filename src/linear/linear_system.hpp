#pragma once

#include <cstdint>
#include <vector>

#include "linear/aggregate.hpp"
#include "linear/solver_options.hpp"

namespace pixvem {

/// A x = b for some load cases, with what is to be read off the solution. Like the matrix, all
/// members hold one rank's share of a sum.
struct LinearSystem {
  Operator a;
  bool symmetric = true;
  Aggregation aggregation{};  ///< of the multigrid's first level
  Matrix loads;               ///< b: unknowns × cases
  /// cases × cases: the energies are Xᵀ A X − Xᵀ B − Bᵀ X + this.
  Matrix known_energy;
  /// The readings, probes × cases, are known_readings plus each term's weight times its unknown.
  struct ProbeTerm {
    std::int64_t unknown;
    int probe;
    double weight;
  };
  std::vector<ProbeTerm> probe_terms;
  Matrix known_readings;

  /// Sizes the other members to fit `a`, with zeros.
  void set_cases(int cases, int probe_count);
};

struct LinearSolution {
  Matrix x;  ///< unknowns × cases, ghosts included
  Matrix energy;
  Matrix readings;
  std::int64_t unknowns = 0;  ///< of all ranks
  Algorithm solver = Algorithm::direct;
  int iterations = 0;  ///< the most that a case took
};

/// Throws a SolveError unless it converges. The matrix may be singular if the loads allow for that.
LinearSolution solve_system(const LinearSystem& system, const SolverOptions& options);

}  // namespace pixvem
