#include "sparse/multigrid.hpp"

#include <memory>

#include "base/parallel.hpp"
#include "sparse/coarsen.hpp"
#include "sparse/smoother.hpp"

namespace pixvem {
namespace {

constexpr int geometric_levels = 2;

using Segment = Eigen::Map<Vector>;
using ConstSegment = Eigen::Map<const Vector>;

class Level {
 public:
  Level(const Operator& of, const Eigen::Vector3d& spacing, int levels)
      : operator_(of), smoother_(of), coarsening_(of, 2 * spacing) {
    const Operator& coarse = coarsening_.coarse();
    if (levels > 1) {
      next_ = std::make_unique<Level>(coarse, 2 * spacing, levels - 1);
    } else {
      bottom_ = petsc::algebraic_multigrid(coarse);
    }
    for (Vector* vector : {&b_, &x_, &residual_}) {
      vector->setZero(of.matrix.size());
    }
    coarse_b_.resize(coarse.owned_size());
    coarse_x_.resize(coarse.owned_size());
  }

  void apply(const double* b, double* x) {
    const auto for_owned = [&](const auto& action) {
      parallel_ranges(operator_.owned_size(),
                      [&](std::int64_t begin, std::int64_t end) { action(begin, end - begin); });
    };
    for_owned([&](auto first, auto count) {
      b_.segment(first, count) = ConstSegment(b + first, count);
      x_.segment(first, count).setZero();
    });
    x_.tail(x_.size() - operator_.owned_size()).setZero();
    smoother_.forward(b_, x_, residual_);
    operator_.apply(x_, residual_);
    for_owned([&](auto first, auto count) {
      residual_.segment(first, count) = b_.segment(first, count) - residual_.segment(first, count);
    });

    coarsening_.restrict(residual_, coarse_b_);
    if (next_) {
      next_->apply(coarse_b_.data(), coarse_x_.data());
    } else {
      bottom_(coarse_b_.data(), coarse_x_.data());
    }
    coarsening_.prolong(coarse_x_, x_);

    smoother_.backward(b_, x_, residual_);
    for_owned(
        [&](auto first, auto count) { Segment(x + first, count) = x_.segment(first, count); });
  }

 private:
  const Operator& operator_;
  Smoother smoother_;
  Coarsening coarsening_;
  std::unique_ptr<Level> next_;
  petsc::LinearMap bottom_;
  Vector b_;
  Vector x_;
  Vector residual_;
  Vector coarse_b_;
  Vector coarse_x_;
};

}  // namespace

petsc::LinearMap multigrid_cycle(const Operator& of, const Eigen::Vector3d& spacing) {
  if (spacing.isZero(0)) {
    return petsc::algebraic_multigrid(of);
  }
  const auto top = std::make_shared<Level>(of, spacing, geometric_levels);
  return [top](const double* b, double* x) { top->apply(b, x); };
}

}  // namespace pixvem
