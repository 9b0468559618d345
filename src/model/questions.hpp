// What can be asked of a domain, each with its answer: see docs/properties.md.
#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <cstdint>
#include <optional>
#include <string>
#include <variant>
#include <vector>

#include "model/discretisation.hpp"

namespace pixvem {

enum class Command {
  solve,
  tortuosity,
  conductivity,
  stiffness,
  compress,
  permeability,
  electrode
};
inline const Names command_names{"solve",    "tortuosity",   "conductivity", "stiffness",
                                 "compress", "permeability", "electrode"};

/// The solution of the problem's own equation.
struct BoundaryValueProblem {
  std::optional<ExactSolution> exact;
};

struct BoundaryValueAnswer {
  Analysis analysis;
  Matrix boundary_flux;  ///< entries × components: ∫ σ n
  std::size_t floating_parts;
  std::optional<Estimate> estimate;
};

/// A property of the smooth specimen that an image shows: see docs/specimen-value.md.
struct SpecimenValue {
  /// Relative parts of the interval's half width. Their squares add up.
  struct Budget {
    double discretisation;
    double resolution;
    double threshold;

    /// The limit keeps an interval finite that says nothing anyway.
    double total() const {
      return std::min(std::hypot(discretisation, resolution, threshold), 10.0);
    }
    std::array<double, 2> interval_round(double value) const {
      return {value * std::exp(-total()), value * std::exp(total())};
    }
  };

  double value;
  Budget budget;
  double solid_share;       ///< with the walls where `value` has them
  double wall_sensitivity;  ///< the relative change if all walls move by a pixel
};

/// What a property says beyond its image.
struct Outlook {
  std::optional<SpecimenValue> specimen;  ///< unless the image is made of pixels
  double sample_scatter;
};

/// The effective conductivity along some axes. That of a pore space is a diffusivity.
struct Transport {
  std::vector<int> axes;
  bool holds_all_sides = false;  ///< at the values of a mean gradient, which gives the tensor
};

struct TransportAnswer {
  struct Axis {
    int axis;
    double effective;
    double error;
    double solid_share;
    double spanning_share;
    std::int64_t unknowns;
    std::optional<double> balance;  ///< between ends: |in − out| over the larger
    std::optional<std::array<double, 2>> bounds;
    Outlook outlook;                        ///< of `effective`
    std::optional<double> critical_throat;  ///< of a flow, in pixels
  };

  std::vector<Axis> axes;
  std::optional<Matrix> tensor;  ///< of a periodic cell, or with all sides held
};

/// What a fluid does on the sides that are neither ends nor periodic.
enum class SideWalls { slip, no_slip };
inline const Names side_walls_names{"slip", "no-slip"};

/// Darcy's permeability of a pore space along some axes.
struct Permeability : Transport {
  SideWalls sides;
};

/// `effective` is the permeability.
struct PermeabilityAnswer : TransportAnswer {};

/// The tortuosity of Nguyen et al. (2020), of pores that are charged through their walls from a
/// separator at the low end of an axis.
struct Electrode : Transport {};

struct ElectrodeAnswer {
  struct Axis {
    int axis;
    double tortuosity;
    double error;
    double reached_share;  ///< of the pores that reach the separator
    std::int64_t unknowns;
  };

  std::vector<Axis> axes;
  double porosity;
};

/// The effective stiffness tensor.
struct Stiffness {};

struct StiffnessAnswer {
  Matrix tensor;  ///< Voigt's, in the order of `strains`
  std::vector<std::string> strains;
  double error;
  double solid_share;
  std::vector<Outlook> outlooks;     ///< of the diagonal
  std::optional<Matrix> compliance;  ///< unless some strain takes no stress
  /// The strains for a degree, in the same order, if the phases have an expansion.
  std::optional<Vector> expansion{};
  double expansion_error = 0;  ///< absolute
};

enum class Ends { frictionless, bonded, confined, fixed_sliding };
inline const Names ends_names{"frictionless", "bonded", "confined", "fixed-sliding"};

/// How one end moves against the other.
struct EndMotion {
  enum class Kind { shift, turn };

  Kind kind;
  int axis;  ///< that it shifts along, or turns about
};

/// Pistoia et al., Bone 30 (2002): bone fails when 2 % of it is strained beyond 0.7 %.
struct FailureCriterion {
  double strain = 0.007;
  double share = 0.02;
};

/// What fills the void in the first and the last layers of a specimen.
struct EndCaps {
  int depth;
  double young;
  double poisson;
};

/// A test between two ends: compression, shear, bending or torsion.
struct Compression {
  int axis;
  double strain;
  Ends ends;
  std::string modulus;  ///< the formula of the domain's density, if it has one
  std::string load;     ///< the motion's name
  EndMotion motion;
  FailureCriterion failure;
  std::optional<double> force;  ///< or moment, which the strain is then scaled to reach
  std::optional<EndCaps> caps;
};

struct CompressionAnswer {
  struct Shifted {
    double modulus;
    double balance;
    Outlook outlook;  ///< of `modulus`
  };
  struct Turned {
    double moment;
    double angle;
  };
  struct InMaterial {
    double load_share;
    double energy_share;
    Vector mean_stress;
    double mean_von_mises;
  };

  double strain;
  double force;
  double stiffness;
  double failure_load;
  double solid_share;
  double connected_share;
  double error;
  std::int64_t loose_contacts;
  std::variant<Shifted, Turned> ends;
  std::vector<InMaterial> materials{};  ///< if there are several
};

using Question =
    std::variant<BoundaryValueProblem, Transport, Stiffness, Compression, Permeability, Electrode>;
using Answer = std::variant<BoundaryValueAnswer, TransportAnswer, StiffnessAnswer,
                            CompressionAnswer, PermeabilityAnswer, ElectrodeAnswer>;

}  // namespace pixvem
