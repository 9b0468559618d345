#include "linear/multigrid.hpp"

#include <memory>
#include <optional>

#include "linear/coarsen.hpp"
#include "linear/smoother.hpp"
#include "linear/vectors.hpp"
#include "math/cholesky.hpp"
#include "math/multiply.hpp"

namespace pixvem {
namespace {

/// A level of up to this many unknowns is solved as a dense matrix.
constexpr std::int64_t max_dense_unknowns = 600;

/// So is one of up to this many on which each of many ranks has about one node left.
constexpr std::int64_t max_scattered_unknowns = 4000;

/// A coarse level is visited twice if it is more than this many times smaller than the last.
constexpr double least_coarsening = 2;
/// With less than this, the nodes are so weakly coupled that smoothing will do.
constexpr double least_progress = 1.1;

/// Every rank factorises the whole matrix.
LinearMap dense_solver(const Operator& of) {
  const int b = of.block_size();
  const std::vector<std::int64_t> global = of.halo.global_indices();
  const std::int64_t size = of.global_size();
  Matrix whole = Matrix::Zero(size, size);
  const FullPattern pattern(of.matrix);
  for (int row = 0; row < of.halo.size(); ++row) {
    for (const int column : pattern.columns(row)) {
      whole.block(global[row] * b, global[column] * b, b, b) += of.matrix.at(row, column).map();
    }
  }
  ranks::sum({whole.data(), static_cast<std::size_t>(whole.size())});
  Matrix root = Matrix::Identity(size, size);  // A⁻¹ = root rootᵀ
  coarse_factor(std::move(whole)).divide_by_upper(root);
  const auto own = root.middleRows(of.halo.owned > 0 ? global.front() * b : 0, of.owned_size());
  return [own = Matrix(own)](const Vector& load, Vector& x) {
    Vector middle = inner(own, load.head(own.rows()));
    ranks::sum({middle.data(), static_cast<std::size_t>(middle.size())});
    multiply(own, middle, x.head(own.rows()));
  };
}

/// A cycle leaves the share 1 − t of an error's mode, for some 0 < t <= 1. Two steps with this
/// factor ω leave (1 − ω t)². That is below 1 for any ω < 2, and makes up for aggregates being too
/// stiff.
constexpr double over_relaxation = 1.7;

LinearMap twice(const Operator& of, LinearMap cycle) {
  return [&of, cycle = std::move(cycle), residual = zero_vector(of.matrix.size()),
          change = zero_vector(of.matrix.size())](const Vector& b, Vector& x) mutable {
    cycle(b, x);
    of.apply(x, residual);
    for_each_part(of.owned_size(),
                  [&](auto part) { part(residual) = part(b) - over_relaxation * part(residual); });
    cycle(residual, change);
    for_each_part(of.owned_size(),
                  [&](auto part) { part(x) = over_relaxation * (part(x) + part(change)); });
  };
}

/// Smooths on an operator, and corrects on its aggregates: in cubes, or else by pairs.
class Level {
 public:
  Level(const Operator& of, const std::optional<Aggregation>& cubes, int depth)
      : smoother_(of, depth > 0),
        coarsening_(of, cubes ? aggregate_in_cubes(of, *cubes) : aggregate_by_pairs(of)),
        excess_(zero_vector(of.matrix.size())),
        coarse_b_(zero_vector(coarsening_.coarse().matrix.size())),
        coarse_x_(coarse_b_) {
    const Operator& coarse = coarsening_.coarse();
    const double nodes = ranks::sum(coarse.halo.owned);
    const double shrinkage = ranks::sum(of.halo.owned) / nodes;
    if (coarse.global_size() <=
        (nodes <= 2 * ranks::count() ? max_scattered_unknowns : max_dense_unknowns)) {
      solve_coarse_ = dense_solver(coarse);
    } else if (!cubes && shrinkage < least_progress) {
      solve_coarse_ = [](const Vector& /*b*/, Vector& x) { x.setZero(); };
    } else if (shrinkage <= least_coarsening && depth > 0) {
      solve_coarse_ = cycle(coarse, std::nullopt, depth + 1);
    } else {
      const auto larger = cubes ? std::optional(Aggregation{2 * cubes->cube}) : std::nullopt;
      solve_coarse_ = twice(coarse, cycle(coarse, larger, depth + 1));
      // Aggregates of aggregates are much too stiff for struts that bend, and still cheap.
      if (depth == 1 && of.components > 1 && cubes) {
        solve_coarse_ = twice(coarse, solve_coarse_);
      }
    }
  }

  static LinearMap cycle(const Operator& of, const std::optional<Aggregation>& cubes, int depth) {
    return [level = std::make_shared<Level>(of, cubes, depth)](const Vector& b, Vector& x) {
      level->apply(b, x);
    };
  }

 private:
  void apply(const Vector& b, Vector& x) {
    smoother_.forward(b, x, excess_);
    coarsening_.restrict(excess_, coarse_b_);
    coarse_b_ = -coarse_b_;
    solve_coarse_(coarse_b_, coarse_x_);
    coarsening_.prolong(coarse_x_, x);
    smoother_.backward(b, x, excess_);
  }

  Smoother smoother_;
  Coarsening coarsening_;
  LinearMap solve_coarse_;
  Vector excess_;
  Vector coarse_b_;
  Vector coarse_x_;
};

}  // namespace

LinearMap multigrid_cycle(const Operator& of, const Aggregation& first) {
  return Level::cycle(of, first, 0);
}

}  // namespace pixvem
