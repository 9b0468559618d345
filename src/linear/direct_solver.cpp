#include "linear/direct_solver.hpp"

#include <cmath>
#include <limits>
#include <random>
#include <utility>

#include "base/error.hpp"
#include "base/memory_budget.hpp"

namespace pixvem {
namespace {

Vector random_vector(std::int64_t size) {
  std::mt19937 random(1);
  std::normal_distribution<double> normal;
  return Vector::NullaryExpr(size, [&] { return normal(random); });
}

/// The largest eigenvalue of a symmetric positive operator.
double power_iteration(std::int64_t size, const std::function<Vector(const Vector&)>& apply) {
  Vector x = random_vector(size).normalized();
  double estimate = 0;
  for (int iteration = 0; iteration < 100; ++iteration) {
    x = apply(x);
    const double previous = std::exchange(estimate, x.norm());
    x /= estimate;
    if (estimate - previous < 1e-3 * estimate) {
      break;
    }
  }
  return estimate;
}

}  // namespace

void require_room_to_factorise(std::int64_t unknowns, double bytes) {
  MemoryBudget::require(
      bytes, fmt::format("factorising {} unknowns", unknowns),
      "A larger --block or a lower --order takes less, and in 3D so does --solver iterative");
}

double backward_error(const Vector& residual, double largest_entry, const Vector& x,
                      const Vector& load) {
  if (!x.allFinite()) {
    return std::numeric_limits<double>::quiet_NaN();
  }
  return residual.isZero(0)
             ? 0
             : residual.lpNorm<Eigen::Infinity>() /
                   (largest_entry * x.lpNorm<Eigen::Infinity>() + load.lpNorm<Eigen::Infinity>());
}

DirectSolver::DirectSolver(SparseMatrix matrix) : matrix_(std::move(matrix)) {
  if (matrix_.size() == 0) {
    return;
  }
  substitute_ = factorise_by_fronts(matrix_);
  if (!(try_to_solve(random_vector(matrix_.size())).second <= max_backward_error)) {
    substitute_ = {};
    substitute_ = factorise_with_pivots(matrix_);
  }
  if (!substitute_) {
    throw InputError("the problem is singular: its matrix has no inverse");
  }
}

std::pair<Vector, double> DirectSolver::try_to_solve(const Vector& load) const {
  Vector x = substitute_(load);
  x += substitute_(load - matrix_.times(x));
  const Eigen::Map<const Vector> entries(matrix_.values.data(), std::ssize(matrix_.values));
  const double error =
      backward_error(matrix_.times(x) - load, entries.lpNorm<Eigen::Infinity>(), x, load);
  return {std::move(x), error};
}

Vector DirectSolver::solve(const Vector& load) const {
  if (matrix_.size() == 0) {
    return {};
  }
  auto [x, error] = try_to_solve(load);
  if (!(error <= max_backward_error)) {
    throw SolveError("the linear solve failed: its backward error is {:.1e}", error);
  }
  return std::move(x);
}

double DirectSolver::condition_number() const {
  if (matrix_.size() == 0) {
    return 1;
  }
  const double largest = power_iteration(
      matrix_.size(), [&](const Vector& x) { return matrix_.transposed_times(matrix_.times(x)); });
  const DirectSolver mirror(matrix_.transposed());
  const double inverse_of_least = power_iteration(
      matrix_.size(), [&](const Vector& x) { return mirror.substitute_(substitute_(x)); });
  return std::sqrt(largest * inverse_of_least);
}

}  // namespace pixvem
