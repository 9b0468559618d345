#pragma once

#include <algorithm>
#include <cmath>
#include <numbers>

namespace pixvem::restoration {

/// A threshold that lies at some share of the way from one level to the other. Off the middle, it
/// moves all walls, and it does so gradually in every model of the surface.
class Threshold {
 public:
  explicit Threshold(double share) : odds_(1 / std::clamp(share, nearest, 1 - nearest) - 1) {}

  /// Takes the threshold to ½ and keeps 0 and 1. That shifts a logistic edge, and keeps its shape.
  double centred(double share) const {
    const double within = std::clamp(share, 0.0, 1.0);
    return within * odds_ / (within * odds_ + 1 - within) + (share - within);
  }

  /// The most that this multiplies the noise by.
  double steepest() const { return std::max(odds_, 1 / odds_); }

  /// How many pixels the phase at 1 grows by, on an edge with a blur: ∫ f (1 − f) dx = σ / √π for
  /// each unit of the odds' logarithm. The mean over a pixel adds 1/12 to the variance.
  double shift(double blur) const {
    return std::log(odds_) * std::sqrt((blur * blur + 1.0 / 12) / std::numbers::pi);
  }

 private:
  static constexpr double nearest = 0.02;  // to either level

  double odds_;
};

}  // namespace pixvem::restoration
