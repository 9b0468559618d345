#include "sparse/multigrid.hpp"

#include <memory>

#include "base/parallel.hpp"
#include "sparse/coarsen.hpp"
#include "sparse/smoother.hpp"

namespace pixvem {
namespace {

using Segment = Eigen::Map<Vector>;
using ConstSegment = Eigen::Map<const Vector>;

/// Smooths on an operator, and corrects on its aggregates, which it hands to `coarse_solver`.
class Level {
 public:
  using CoarseSolver = std::function<petsc::LinearMap(const Operator&)>;

  Level(const Operator& of, const Eigen::Vector3d& cube, int cycles,
        const CoarseSolver& coarse_solver)
      : operator_(of),
        cycles_(cycles),
        smoother_(of),
        coarsening_(of, cube),
        solve_coarse_(coarse_solver(coarsening_.coarse())) {
    for (Vector* vector : {&b_, &x_, &residual_}) {
      vector->setZero(of.matrix.size());
    }
    coarse_b_.resize(coarsening_.coarse().owned_size());
    coarse_x_.resize(coarse_b_.size());
  }

  void apply(const double* b, double* x) {
    for_owned([&](auto first, auto count) {
      b_.segment(first, count) = ConstSegment(b + first, count);
      x_.segment(first, count).setZero();
    });
    x_.tail(x_.size() - operator_.owned_size()).setZero();
    for (int i = 0; i < cycles_; ++i) {
      cycle();
    }
    for_owned(
        [&](auto first, auto count) { Segment(x + first, count) = x_.segment(first, count); });
  }

 private:
  template <class Action>
  void for_owned(const Action& action) const {
    parallel_ranges(operator_.owned_size(),
                    [&](std::int64_t begin, std::int64_t end) { action(begin, end - begin); });
  }

  void cycle() {
    smoother_.forward(b_, x_, residual_);
    operator_.apply(x_, residual_);
    for_owned([&](auto first, auto count) {
      residual_.segment(first, count) = b_.segment(first, count) - residual_.segment(first, count);
    });
    coarsening_.restrict(residual_, coarse_b_);
    solve_coarse_(coarse_b_.data(), coarse_x_.data());
    coarsening_.prolong(coarse_x_, x_);
    smoother_.backward(b_, x_, residual_);
  }

  const Operator& operator_;
  int cycles_;
  Smoother smoother_;
  Coarsening coarsening_;
  petsc::LinearMap solve_coarse_;
  Vector b_;
  Vector x_;
  Vector residual_;
  Vector coarse_b_;
  Vector coarse_x_;
};

petsc::LinearMap make_level(const Operator& of, const Eigen::Vector3d& cube, int cycles,
                            const Level::CoarseSolver& coarse_solver) {
  const auto level = std::make_shared<Level>(of, cube, cycles, coarse_solver);
  return [level](const double* b, double* x) { level->apply(b, x); };
}

}  // namespace

petsc::LinearMap multigrid_cycle(const Operator& of, const Eigen::Vector3d& spacing) {
  if (spacing.isZero(0)) {
    return petsc::algebraic_multigrid(of);
  }
  // The second level is small, and two cycles on it save a quarter of the iterations.
  return make_level(of, 2 * spacing, 1, [&](const Operator& coarse) {
    return make_level(coarse, 4 * spacing, 2, petsc::algebraic_multigrid);
  });
}

}  // namespace pixvem
