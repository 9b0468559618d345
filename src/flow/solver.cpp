#include "flow/solver.hpp"

#include <algorithm>
#include <cmath>
#include <optional>
#include <string>
#include <utility>

#include <fmt/format.h>

#include "base/error.hpp"
#include "base/progress.hpp"
#include "flow/network.hpp"
#include "model/domain.hpp"

namespace pixvem::flow {
namespace {

/// Single precision is trusted to shrink a residual this far, and then it is computed anew.
constexpr double trusted_fall = 1e-5;

/// The inverse of the Schur complement is taken for the Darcy problem's cycle plus this constant.
/// It would be 1 for a wide pore, but the cycle adds its own share there.
constexpr float pressure_weight = 0.5F;

/// The sources and sinks of all cells together may be this share of the flow rate.
constexpr double most_imbalance = 1e-5;

constexpr int most_steps = 1000;

/// Paige and Saunders' method in single precision, on a solution in double precision. The symbols
/// are those of Elman, Silvester and Wathen, "Finite elements and fast iterative solvers", 4.1. The
/// vectors are not normalised, so that five of them do.
class Minres {
 public:
  Minres(const Stokes& stokes, const Cycle& cycle, int axis)
      : stokes_(stokes), cycle_(cycle), direction_(Eigen::Vector4d::Unit(axis)) {}

  /// Computes the residual anew, and forgets the directions.
  void restart() {
    stokes_.ghosts().spread(x_);
    power_ = sum_over_nodes(size_, [&](int i) {
      const PreciseQuad residual = force(i) - stokes_.apply(i, x_);
      v_[i] = residual.cast<float>();
      return PreciseQuad((force(i) + residual) * x_[i]);
    });
    gamma_ = {1, precondition()};
    eta_ = gamma_[1];
    c_ = {1, 1};
    s_ = {0, 0};
    set_zero(v_last_);
    set_zero(w_);
  }

  void step() {
    stokes_.ghosts().spread(z_);
    const auto unit = static_cast<float>(1 / gamma_[1]);
    const auto back = static_cast<float>(gamma_[1] / gamma_[0]);
    const double delta = unit * sum_over_nodes(size_, [&](int i) {
                           v_last_[i] = unit * stokes_.apply(i, z_) - back * v_last_[i];
                           return Quad(v_last_[i] * z_[i]);
                         });
    const auto overlap = static_cast<float>(delta / gamma_[1]);
    const auto alpha_2 =
        static_cast<float>((s_[1] * delta + c_[0] * c_[1] * gamma_[1]) / length_[1]);
    const auto alpha_3 = static_cast<float>(s_[0] * gamma_[1] / length_[0]);
    for_each_node(size_, [&](int i) {
      v_last_[i] -= overlap * v_[i];
      w_last_[i] = unit * z_[i] - alpha_3 * w_last_[i] - alpha_2 * w_[i];
    });
    v_.swap(v_last_);
    w_.swap(w_last_);

    const double alpha_0 = c_[1] * delta - c_[0] * s_[1] * gamma_[1];
    gamma_ = {gamma_[1], precondition()};
    length_ = {length_[1], std::hypot(alpha_0, gamma_[1])};
    c_ = {c_[1], alpha_0 / length_[1]};
    s_ = {s_[1], gamma_[1] / length_[1]};
    const double stride = c_[1] * eta_ / length_[1];
    power_ = sum_over_nodes(size_, [&](int i) {
      x_[i] += stride * w_[i].cast<double>();
      return PreciseQuad(force(i) * x_[i]);
    });
    eta_ *= -s_[1];
  }

  double residual() const { return std::abs(eta_); }
  /// After restart(), it is that of the Lagrangian.
  double power() const { return power_; }
  std::vector<PreciseQuad> solution() && { return std::move(x_); }

 private:
  PreciseQuad force(int i) const { return direction_ * stokes_.face_volumes(i).cast<double>(); }

  /// z = M v. Returns √(vᵀ z).
  double precondition() {
    cycle_(v_, z_);
    return std::sqrt(std::abs(sum_over_nodes(size_, [&](int i) {
      z_[i] += Quad(0, 0, 0, pressure_weight) * v_[i];
      return Quad(z_[i] * v_[i]);
    })));
  }

  const Stokes& stokes_;
  const Cycle& cycle_;
  PreciseQuad direction_;
  int size_ = stokes_.cells().size();
  std::vector<PreciseQuad> x_ = zeros<PreciseQuad>(stokes_.room());
  Quads z_ = zeros(stokes_.room());
  Quads v_ = zeros(size_);
  Quads v_last_ = zeros(size_);
  Quads w_ = zeros(size_);
  Quads w_last_ = zeros(size_);

  // The last value, and the present one.
  std::array<double, 2> gamma_{};
  std::array<double, 2> c_{};
  std::array<double, 2> s_{};
  std::array<double, 2> length_{1, 1};  // α₁, which w is still to be divided by
  double eta_ = 0;
  double power_ = 0;
};

/// Shows how many of the decades down to a target are done.
class Descent {
 public:
  explicit Descent(const std::string& task) : progress_(task, ticks) {}

  void report(double residual, double target) {
    start_ = std::max(start_, residual);
    const double done = std::log(residual / start_) / std::log(target / start_);
    if (const int due = done > 0 ? static_cast<int>(ticks * std::min(done, 0.99)) : 0;
        due > shown_) {
      progress_.advance(due - std::exchange(shown_, due));
    }
  }

 private:
  static constexpr int ticks = 100;

  Progress progress_;
  double start_ = 0;
  int shown_ = 0;
};

std::optional<Flow> minimise_residual(const Stokes& stokes, const Cycle& cycle, int axis,
                                      double tolerance) {
  Descent descent(fmt::format("Solving the flow along {}", axis_names[axis]));
  Minres minres(stokes, cycle, axis);
  const auto target = [&] { return tolerance * std::sqrt(std::abs(minres.power())); };
  int steps = 0;
  // The recursion's residual is only an estimate, so it must fall a little further.
  for (minres.restart(); minres.residual() > target() && steps < most_steps; minres.restart()) {
    const double floor = trusted_fall * minres.residual();
    for (; minres.residual() > std::max(floor, 0.9 * target()) && steps < most_steps; ++steps) {
      minres.step();
      descent.report(minres.residual(), target());
    }
  }
  if (const bool is_solved = minres.residual() <= target() && minres.power() > 0; !is_solved) {
    return std::nullopt;
  }
  const double power = minres.power();
  return Flow{std::move(minres).solution(), power, steps};
}

/// Conjugate gradients on the Darcy problem. Each step goes straight into the flow, and its
/// residual is the flow's own, so single precision sets no limit. Returns whether it has converged.
bool make_conservative(const Stokes& stokes, const Cycle& cycle, int axis, Flow& flow) {
  Descent descent("Balancing the flow");
  const int size = stokes.cells().size();
  const double flow_rate =
      flow.power / stokes.spacing()[axis] / stokes.cells().box().lattice.shape()[axis];
  Quads inflows = zeros(size);
  Quads correction = zeros(stokes.room());
  Quads direction = zeros(stokes.room());
  double last_product = HUGE_VAL;
  for (int steps = 0; steps < most_steps; ++steps) {
    stokes.ghosts().spread(flow.values);
    const double imbalance = sum_over_nodes(size, [&](int i) {
      inflows[i][pressure_lane] = static_cast<float>(stokes.inflow(i, flow.values));
      return Quad(inflows[i].abs());
    });
    if (!(imbalance > most_imbalance * flow_rate)) {
      return std::isfinite(imbalance);
    }
    descent.report(imbalance, most_imbalance * flow_rate);
    cycle(inflows, correction);
    const double product =
        sum_over_nodes(size, [&](int i) { return Quad(inflows[i] * correction[i]); });
    const auto kept = static_cast<float>(product / std::exchange(last_product, product));
    const double slope = sum_over_nodes(size, [&](int i) {
      direction[i] = correction[i] + kept * direction[i];
      return Quad(direction[i] * inflows[i]);
    });
    stokes.ghosts().spread(direction);
    const double stride =
        slope / sum_over_nodes(size, [&](int i) {
          return Quad(-direction[i] * residual_at(stokes, i, Quad::Zero(), direction));
        });
    for_each_node(size,
                  [&](int i) { flow.values[i] -= stride * stokes.darcy_velocity(i, direction); });
  }
  return false;
}

}  // namespace

Flow solve_flow(const Stokes& stokes, const Cycle& cycle, int axis, double tolerance) {
  std::optional<Flow> flow;
  {
    const ranks::Unchecked unchecked;  // else each exchange of ghosts would wait for all ranks
    flow = minimise_residual(stokes, cycle, axis, tolerance);
    if (flow && !make_conservative(stokes, cycle, axis, *flow)) {
      flow.reset();
    }
  }
  if (!flow) {
    throw SolveError("the flow along {} did not converge in {} iterations", axis_names[axis],
                     most_steps);
  }
  // The power is more accurate than the field, which is scaled to carry its flow rate.
  const double factor = flow->power / total_velocity(stokes, *flow)[axis];
  const PreciseQuad factors(factor, factor, factor, 1);
  for_each_node(stokes.room(), [&](int i) { flow->values[i] *= factors; });
  return std::move(*flow);
}

Vec total_velocity(const Stokes& stokes, const Flow& flow) {
  return Vec::NullaryExpr([&](Eigen::Index axis) {
    const PreciseQuad lane = Eigen::Vector4d::Unit(axis);
    return sum_over_nodes(stokes.cells().size(), [&](int i) {
      return PreciseQuad(lane * stokes.face_volumes(i).cast<double>() * flow.values[i]);
    });
  });
}

}  // namespace pixvem::flow
