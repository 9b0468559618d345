#pragma once

#include <functional>

#include "linear/operator.hpp"

namespace pixvem {

inline constexpr int max_iterations = 2000;

struct Iteration {
  int count = 0;
  bool converged = false;
};

/// Says whether to stop, and must say the same on all ranks. For conjugate gradients it gets
/// √(rᵀ M r) and xᵀ b, by which the energy has fallen. For GMRES it gets ‖M r‖ and 0.
using StoppingRule = std::function<bool(double norm, double fall)>;

/// What a Krylov method needs of A.
struct Action {
  std::int64_t owned_size;
  std::function<void(Vector& x, Vector& y)> apply;  ///< as Operator::apply
};

/// Adds A⁻¹ b to x, for a symmetric A. Vectors have room for the ghosts.
Iteration conjugate_gradients(const Action& a, const LinearMap& preconditioner,
                              const StoppingRule& stop, Vector b, Eigen::Ref<Vector> x);

/// Likewise for any A: restarted, and preconditioned from the left.
Iteration gmres(const Action& a, const LinearMap& preconditioner, const StoppingRule& stop,
                Vector b, Eigen::Ref<Vector> x);

}  // namespace pixvem
