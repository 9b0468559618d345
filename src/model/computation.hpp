#pragma once

#include <cstdint>
#include <map>
#include <optional>
#include <string>
#include <variant>
#include <vector>

#include "model/domain.hpp"
#include "model/method.hpp"

namespace pixvem {

/// What a user should know before trusting the numbers.
using Warnings = std::vector<std::string>;

enum class Stage {
  domain,  ///< reading or rasterising, and recovering the surface
  mesh,
  setup,  ///< curves, bases and stability tests
  assembly,
  elimination,  ///< of the lazy unknowns
  solve,
  refinement,
  analysis,
  estimate,
  total,
  output
};
inline const Names stage_names{"domain",      "mesh",  "setup",      "assembly",
                               "elimination", "solve", "refinement", "analysis",
                               "estimate",    "total", "output"};

using Seconds = std::map<Stage, double>;

/// How a result was computed: see docs/results.md.
struct Computation {
  /// The pixel faces between two labels, and those where a recovered surface is a plainer contour.
  struct RecoveredFaces {
    std::int64_t all = 0;
    std::int64_t fallback = 0;
  };

  struct InPlane {
    std::optional<RecoveredFaces> recovered;
    std::int64_t unknowns_active;
    std::int64_t stiffened_elements;
    std::int64_t fallback_elements;
    std::optional<double> condition_number;
  };

  struct InVolume {
    double feature_length;
    double memory_estimate;
  };

  struct Refinement {
    int steps = 0;
    bool meets_tolerance = true;
  };

  /// Of the elements against a method that resolves every pixel: see docs/bounds.md.
  struct Check {
    bool is_whole;  ///< or else on some boxes of the image
    bool gives_value;
    int split;  ///< of a pixel's shortest side
    std::int64_t unknowns;
    double distance;  ///< of the elements' value from the check's, relative
  };

  Method method;  ///< with the order that was reached
  ImageGrid grid;
  std::vector<Selection> selections;  ///< those that were taken, also by default
  SurfaceModel surface;
  double block;       ///< the side of the coarsest blocks, in pixels
  double block_size;  ///< the same in physical units
  std::int64_t elements;
  std::int64_t unknowns;
  std::int64_t unknowns_full;
  std::variant<InPlane, InVolume> details;
  Seconds seconds{};
  Algorithm solver = Algorithm::direct;
  int iterations = 0;
  std::optional<Refinement> refinement{};  ///< with a tolerance
  std::optional<Check> check{};
};

}  // namespace pixvem
