#pragma once

namespace pixvem {

enum class SolverKind { automatic, direct, iterative };

/// What has solved a system.
enum class Algorithm { direct, cg, gmres, minres };

struct SolverOptions {
  SolverKind kind = SolverKind::automatic;
  /// Whether the energy is the answer. Iteration then stops on its relative error, and otherwise
  /// on that of the solution, close to rounding.
  bool for_energy = false;
};

}  // namespace pixvem
