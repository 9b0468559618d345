#pragma once

#include <bitset>
#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "base/progress.hpp"
#include "base/stopwatch.hpp"
#include "model/problem.hpp"
#include "simulate/refinement.hpp"

namespace pixvem {

/// A test of a specimen: grips make the solution take each case's affine field on some sides.
struct Experiment {
  struct Grip {
    Sides sides;
    std::bitset<3> components;
  };

  std::vector<LoadCase> cases;
  std::vector<Grip> grips;
  PartFilter keep;  ///< the parts that can carry a load
  /// In place of grips, for a load that is not affine. Its one case then has only a name, and the
  /// readings have no exposures.
  std::vector<BoundaryEntry> conditions{};
  // As in Loading.
  Sides turns{};
  bool ends_series = true;
};

/// The low or the high end of an axis.
inline Sides end_of(int axis, bool is_high) {
  return 1U << (2 * axis + is_high);
}

/// With no cases yet. It grips all sides that are not periodic.
Experiment gripping_all_sides(const Domain& domain);

/// Names the step of a question that is being solved, as in "along y, 2 of 3".
Progress progress_along(int axis, const std::vector<int>& axes);

/// What an experiment shows.
struct Readings {
  Matrix mean_energy;  ///< cases × cases: ∫ σ(u) : ∇v over the measure of the specimen
  Vector errors;       ///< of its diagonal, relative
  Matrix bounds;       ///< on its diagonal, as in Estimate
  Matrix grip_flux;    ///< grips × components: ∫ σ n, in the first case
  std::vector<FieldSource> fields;
  std::vector<Integrator> integrators;
  std::int64_t unknowns;
  Exposures exposures;
  SurfaceModel surface;
  std::vector<double> critical_throats;  ///< as in Response

  // Of the specimen's measure.
  double solid_share = 0;
  double kept_share = 0;
  Eigen::Array3d spanning_shares{0, 0, 0};  ///< of the parts that span each axis

  /// If the first two grips are opposite ends: |in − out| over the larger.
  double end_balance() const;
};

/// Solves what one problem takes, and keeps the record that all answers share.
class Laboratory {
 public:
  explicit Laboratory(Problem problem);

  const Problem& problem() const { return problem_; }
  const Domain& domain() const { return problem_.domain; }

  Measurement solve(Loading loading);
  Readings run(const Experiment& experiment);
  void warn(const std::string& message);
  /// Makes the report's fields those of a solid under a multiple of the load.
  void scale_fields(double factor);

  Report report(Answer answer) &&;

 private:
  void record(const Computation& computation);
  void read_off(Report::Case& load_case);
  void warn_of_uneven_sections(const std::vector<BoundaryEntry>& boundaries);

  Stopwatch watch_;
  Problem problem_;
  std::unique_ptr<Discretisation> discretisation_;
  double domain_seconds_ = watch_.seconds();
  std::optional<Computation> computation_;
  Warnings warnings_;
  std::vector<Report::Case> cases_;
};

// One for each question, in a file of its own.
BoundaryValueAnswer answer(const BoundaryValueProblem& question, Laboratory& laboratory);
TransportAnswer answer(const Transport& question, Laboratory& laboratory);
PermeabilityAnswer answer(const Permeability& question, Laboratory& laboratory);
ElectrodeAnswer answer(const Electrode& question, Laboratory& laboratory);
StiffnessAnswer answer(const Stiffness& question, Laboratory& laboratory);
CompressionAnswer answer(const Compression& question, Laboratory& laboratory);

}  // namespace pixvem
