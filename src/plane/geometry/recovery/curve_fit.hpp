#pragma once

#include <cstdint>
#include <span>
#include <vector>

#include "plane/geometry/recovery/band_least_squares.hpp"
#include "plane/geometry/recovery/trace.hpp"

namespace pixvem::plane::recovery {

/// Fits a curve to a trace. It minimises
///
///     sum over crossings of weight * distance^2  +  integral of l^6 (d curvature / ds)^2 ds
///
/// by Gauss-Newton steps along the normal. Lines and circles cost nothing, so that smoothing does
/// not shrink a shape. The smoothing length l varies along the curve.
class CurveFit {
 public:
  /// Fits with free ends, and raises l as far as the noise and the local detail call for.
  explicit CurveFit(Trace trace);

  const Trace& trace() const { return trace_; }
  const TracedCurve& curve() const { return curve_; }

  /// Makes an end of an open curve pass through a node, from `constrain` on.
  void pin(int end, const Point& node) { trace_.ends[end] = {node, true}; }

  /// Refits, with the pinned ends in place and the pixel centres on their sides.
  void constrain();

  /// The crossings near which the curve folds or strays from the faces.
  std::vector<std::int64_t> irregular_crossings() const;

 private:
  /// How the curve passes a point.
  struct Passage {
    double t;
    CurvePoint foot;
    double distance;  ///< of the point, positive inside
  };

  void choose_smoothing();
  void estimate_noise();

  /// One Gauss-Newton step. `firmness` is the weight that holds pixel centres on their sides.
  void step(double firmness = 0);
  void resample();
  void add_crossings(BandLeastSquares& system, std::span<const Point> normals);
  void add_constraints(BandLeastSquares& system, std::span<const Point> normals,
                       double firmness) const;
  void add_smoothness(BandLeastSquares& system) const;
  /// Asks the curve to move inward by `distance` at the passage; see Crossing for the spread.
  void add_pull(BandLeastSquares& system, std::span<const Point> normals, const Passage& passage,
                double distance, double weight, double spread = 0) const;

  Passage passage(const Point& x, double t) const;
  Passage centre_passage(std::int64_t i, int side) const;
  /// How far a pixel centre is from the farthest it may go towards the wrong side.
  double clearance(std::int64_t i, int side, const Passage& centre) const;
  /// The spread of a crossing, limited where the curve is too tight for the correction to hold.
  double effective_spread(const Crossing& crossing, const CurvePoint& foot) const;
  double residual(std::int64_t i) const;

  Trace trace_;
  TracedCurve curve_;
  std::vector<double> smoothing_;  ///< l at each crossing, in pixels
  /// The standard deviation of a crossing of unit weight. Grey values replace that of a mask.
  double noise_ = 0.14;
  double spacing_ = 0;  ///< of the knots, in pixels
  bool undoes_blur_ = false;
  bool diverged_ = false;
};

}  // namespace pixvem::plane::recovery
