#pragma once

#include <algorithm>
#include <optional>
#include <string>
#include <vector>

#include <Eigen/Core>

#include "base/text.hpp"
#include "linear/solver_options.hpp"

namespace pixvem {

enum class SpaceKind { vem, fem_q, fem_p, voxel };
inline const Names space_names{"vem", "fem-q", "fem-p", "voxel"};

inline const Names solver_names{"auto", "direct", "iterative"};
inline const Names algorithm_names{"direct", "cg", "gmres", "minres"};

/// How the gap between the staircase and the true boundary is made up for. (A), (B) and (C) are the
/// paper's, and differ in Dirichlet conditions alone.
enum class Correction {
  sbm,  ///< (A): towards the closest point; the penalty tests with q + δ ∂q/∂σ
  bhl,  ///< (B): towards the closest point; the penalty tests with q
  bdt,  ///< (C): as (B), but in one direction for each pixel face
  off   ///< data are copied from the true boundary to the staircase
};
inline const Names correction_names{"sbm", "bhl", "bdt", "none"};

/// Where the weight of Nitsche's penalty comes from.
enum class Penalty {
  gamma,    ///< γ / H
  inverse,  ///< the constant of the element's own inverse inequality, times a margin
  free      ///< no penalty: the adjoint term changes sign instead
};

/// Blocks are halved towards a point.
struct Grading {
  std::string name;  ///< where it was given, for messages
  Eigen::Vector2d point;
  std::optional<int> levels;  ///< by default, as many as the order allows
};

/// Nitsche's penalty γ for a regular element of order k.
constexpr double default_gamma(int order) {
  return std::max(20, 10 * order * order);
}

/// For elements of a dimension.
constexpr int default_order(int dimension) {
  return dimension == 2 ? 4 : 2;
}
constexpr int max_order(int dimension) {
  return dimension == 2 ? 10 : 6;
}

/// How a problem is to be discretised and solved.
struct Method {
  /// That of the elements. Those for volumes take a 2D image for a slab in plane strain.
  int dimension = 2;
  SpaceKind space = SpaceKind::vem;
  int order = default_order(2);
  std::optional<int> block;  ///< by default it follows the features
  std::optional<double> tolerance;
  Correction correction = Correction::sbm;
  double beta = 1;  ///< scales the stabilisation

  bool bounds = false;               ///< whether guaranteed ones are asked for
  std::optional<double> max_memory;  ///< in GB; by default what the machine has free
  bool samples_fields = false;       ///< whether memory must be set aside for that

  // In 2D only.
  Penalty penalty = Penalty::gamma;
  std::optional<double> given_gamma;
  std::optional<double> gamma_bar;
  bool eliminate_lazy = true;
  bool fallback = true;  ///< guard the elements on which the correction would be unstable
  bool is_wary_of_interfaces = false;  ///< that guard is stricter where two materials meet
  bool delta_refinement = false;
  bool condition_number = false;
  bool estimate = true;  ///< of a problem file's error; a tolerance needs it anyway
  std::vector<Grading> gradings;

  // In 3D only.
  SolverKind solver = SolverKind::automatic;

  /// As given, or γ̄ k², or else the default for the order.
  double gamma() const {
    return given_gamma.value_or(gamma_bar ? *gamma_bar * order * order : default_gamma(order));
  }

  /// Whether a user has chosen the elements, and so wants their value.
  bool is_prescribed() const {
    return block || order != default_order(dimension) || space != SpaceKind::vem || beta != 1;
  }

  Method at_order(int other) const {
    Method method = *this;
    method.order = other;
    return method;
  }
};

}  // namespace pixvem
