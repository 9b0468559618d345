#include "linear/krylov.hpp"

#include <cmath>
#include <utility>
#include <vector>

#include <Eigen/Jacobi>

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

Iteration gmres(const Action& a, const LinearMap& preconditioner, const StoppingRule& stop,
                Vector b, Eigen::Ref<Vector> x) {
  constexpr int restart = 60;
  const std::int64_t size = a.owned_size;
  const auto dot = [size](const Vector& u, const Vector& v) {
    return sum_over_parts(size, [&](auto part) { return part(u).dot(part(v)); });
  };
  std::vector<Vector> basis{zero_vector(b.size())};
  basis.reserve(restart + 1);
  Vector image = zero_vector(b.size());
  const ranks::Unchecked unchecked;
  for (int count = 0;;) {
    basis.front() = x;
    a.apply(basis.front(), image);
    for_each_part(size, [&](auto part) { part(image) = part(b) - part(image); });
    preconditioner(image, basis.front());
    double length = std::sqrt(dot(basis.front(), basis.front()));
    // Rotations keep the Hessenberg matrix triangular. The residual is then the last of `sides`.
    Matrix triangle = Matrix::Zero(restart + 1, restart);
    Vector sides = length * Vector::Unit(restart + 1, 0);
    std::vector<Eigen::JacobiRotation<double>> rotations(restart);
    bool is_done = count == 0 && stop(length, 0);
    int k = 0;
    for (; k < restart && !is_done && length > 0 && count < max_iterations; ++k, ++count) {
      for_each_part(size, [&](auto part) { part(basis[k]) /= length; });
      a.apply(basis[k], image);
      Vector& next = k + 1 < std::ssize(basis) ? basis[k + 1] : basis.emplace_back(image);
      preconditioner(image, next);
      auto column = triangle.col(k);
      for (int i = 0; i <= k; ++i) {
        column[i] = dot(basis[i], next);
        for_each_part(size, [&](auto part) { part(next) -= column[i] * part(basis[i]); });
      }
      column[k + 1] = length = std::sqrt(dot(next, next));
      for (int i = 0; i <= k; ++i) {
        if (i == k) {
          rotations[k].makeGivens(column[k], column[k + 1]);
        }
        column.applyOnTheLeft(i, i + 1, rotations[i].adjoint());
      }
      sides.applyOnTheLeft(k, k + 1, rotations[k].adjoint());
      is_done = std::isfinite(sides[k + 1]) && stop(std::abs(sides[k + 1]), 0);
    }
    if (!std::isfinite(length)) {
      return {count, false};
    }
    const Vector weights =
        triangle.topLeftCorner(k, k).triangularView<Eigen::Upper>().solve(sides.head(k));
    for_each_part(size, [&](auto part) {
      for (int i = 0; i < k; ++i) {
        part(x) += weights[i] * part(basis[i]);
      }
    });
    if (is_done || length == 0 || count == max_iterations) {
      return {count, is_done || length == 0};
    }
  }
}

}  // namespace pixvem
