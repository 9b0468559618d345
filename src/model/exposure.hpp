// What one solution tells of how its energies would change with the geometry: see
// docs/specimen-value.md.
#pragma once

#include <vector>

#include "model/domain.hpp"
#include "model/equation.hpp"

namespace pixvem {

/// Of two moduli: from −1 to 1.
inline double contrast_of(double own, double other) {
  return (own - other) / (own + other);
}

/// Sums over a body, in a row for each load case. Those of its parts add up.
using Exposures = Matrix;

/// What a row of them says. Changes are relative.
struct Sensitivity {
  Sensitivity(const Eigen::RowVectorXd& sums, int dimension, Physics physics);

  /// The change if all walls move by a pixel into the softer side.
  double to_shift = 0;
  /// That of the volume of a single material.
  double growth = 0;
  /// Like to_shift, but flux across a wall counts against that along it: roughness helps the one
  /// and hinders the other. For a flow it is the squared fall of the pressure over a pixel, which
  /// peaks at sharp edges.
  double to_roughness = 0;
  /// 0 if the walls follow the axes, and about 1 if they face all ways alike.
  double slant = 0;
  /// The standard deviation between boxes of this size from one material.
  double scatter = 0;
};

/// Adds up Exposures from samples of a solution.
class ExposureMeter {
 public:
  /// `gradients` are the load cases' means, and the solution has `dimension` derivatives.
  ExposureMeter(const Equation& equation, const std::vector<Matrix>& gradients, int dimension,
                const Domain& domain);

  /// Points of one material, each with the volume and the walls that it stands for.
  class Patch {
   public:
    explicit Patch(Eigen::Index points) : weights_(Eigen::ArrayX3d::Zero(points, 3)) {}

    void set_volume(Eigen::Index point, double volume) { weights_(point, 0) = volume; }
    /// `swept` is, along each axis, what the faces of the point's cell sweep if walls move by a
    /// pixel. A pixel has `split` cells along each side.
    void add_walls(Eigen::Index point, const Position& swept, int split, double contrast);

   private:
    friend ExposureMeter;

    Eigen::ArrayX3d weights_;  // volume, shift, roughness
    double walls_ = 0;
    double steps_ = 0;
  };

  double contrast(Label own, Label other) const {
    return contrast_of(moduli_[own], moduli_[other]);
  }

  Exposures nothing() const;

  /// Corners are in parts of the image's sides.
  struct Box {
    Position low;
    Position high;
    double chance = 1;  ///< that it was drawn with
  };

  /// The energy, its changes with a shift and with roughness, the walls and their steps, the
  /// volume, and the influence on the whole.
  using Sums = Eigen::Array<double, 7, 1>;

  /// Of one load case in a patch, from the gradients at its points. The sums of a box's patches go
  /// to add(). Only a law that is not constant needs the `points`.
  Sums integrate(const Patch& patch, Label label, int load_case, const Matrix& gradients,
                 const Points& points = {}) const;
  void add(const Box& box, const Sums& sums, int load_case, Exposures& total) const;

 private:
  std::vector<std::shared_ptr<const Law>> laws_;  // by label, less one
  std::vector<Matrix> tensors_;                   // likewise
  std::vector<double> moduli_;                    // by label, from void's 0 on
  std::vector<Vector> mean_gradients_;
  int dimension_;  // of the domain
};

}  // namespace pixvem
