#include "linear/krylov.hpp"

#include <cmath>
#include <utility>

#include "linear/vectors.hpp"

namespace pixvem {

Iteration conjugate_gradients(const Action& a, const LinearMap& preconditioner,
                              const StoppingRule& stop, Vector b, Eigen::Ref<Vector> x) {
  const std::int64_t size = a.owned_size;
  Vector& residual = b;
  Vector direction = zero_vector(b.size());
  Vector image = zero_vector(b.size());  // of the residual under M, then of the direction under A
  double square = 1;
  double fall = 0;
  const ranks::Unchecked unchecked;  // else each halo exchange would wait for all ranks
  for (int count = 0;; ++count) {
    preconditioner(residual, image);
    const double last_square = std::exchange(
        square, sum_over_parts(size, [&](auto part) { return part(residual).dot(part(image)); }));
    if (!std::isfinite(square)) {
      return {count, false};
    }
    if (const bool is_done = stop(std::sqrt(std::abs(square)), fall);
        is_done || square < 0 || count == max_iterations) {
      return {count, is_done};
    }
    for_each_part(size, [&](auto part) {
      part(direction) = part(image) + square / last_square * part(direction);
    });
    a.apply(direction, image);
    const double step =
        square / sum_over_parts(size, [&](auto part) { return part(direction).dot(part(image)); });
    if (!std::isfinite(step) || step <= 0) {
      return {count, false};
    }
    for_each_part(size, [&](auto part) {
      part(x) += step * part(direction);
      part(residual) -= step * part(image);
    });
    fall += step * square;
  }
}

}  // namespace pixvem
