#pragma once

#include <bitset>
#include <functional>
#include <string>
#include <vector>

#include "input/problem.hpp"
#include "run/answer.hpp"
#include "volume/mesh/mesh.hpp"

namespace pixvem {

/// A test of a specimen. Each case asks for an affine field, and grips make the solution take its
/// values on some sides. On periodic sides the solution minus that field repeats.
struct Experiment {
  struct Case {
    std::string name;
    Matrix gradient;       ///< 1 × 3 for diffusion and 3 × 3 for a solid, in any dimension
    double at_origin = 0;  ///< the value of a scalar field at the image's origin; a solid's is 0
  };
  struct Grip {
    std::bitset<volume::side_count> sides;
    std::bitset<3> components;
  };

  std::vector<Case> cases;
  std::vector<Grip> grips;  ///< if the first two are opposite ends, their balance is reported
  bool has_ends = false;
  /// The parts that can carry a load.
  std::function<bool(const volume::Part&)> keep;

  /// The grips as boundary entries, given a value for each component.
  void add_grips(const std::vector<Field>& values, Equation& equation,
                 std::vector<BoundaryPlace>& places) const;
};

struct Response {
  /// cases × cases: ∫ σ(u) : ∇v over the measure of the whole image.
  Matrix mean_energy;
  Vector error_estimates;  ///< of its diagonal, relative
  double balance = 0;      ///< with ends: |in − out| over the larger
  double solid_share = 0;
  volume::Vec spanning_shares{0, 0, 0};  ///< of the parts that span each axis
  Json description;                      ///< as from describe_job
  std::vector<Answer::Case> fields;
  /// For a volume: the `share` quantile over the voxels of √(σ : ε / E), in the first case.
  std::function<double(double share)> strain_quantile;
};

/// |in − out| over the larger, given the flux or force of the first two entries.
double end_balance(const Matrix& boundary_flux);

/// Fills in the shares.
void measure_shares(const volume::Mesh& mesh, Response& response);

}  // namespace pixvem
