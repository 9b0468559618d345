#pragma once

#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "input/problem.hpp"
#include "plane/field/errors.hpp"
#include "plane/field/solution.hpp"
#include "plane/field/totals.hpp"
#include "run/domain.hpp"

namespace pixvem {

/// What refinement to a tolerance reached. Errors are relative, in the energy norm.
struct Estimate {
  enum class Limit {
    met,      ///< the tolerance is met
    surface,  ///< the image does not fix the boundary well enough for it
    pixels,   ///< blocks are down to the pixels, and the order is at its highest
    unknowns  ///< the system would grow too large
  };

  double error = 0;          ///< of the discretisation
  double surface_error = 0;  ///< what the uncertainty of a recovered surface may add
  int refinements = 0;
  Limit limit = Limit::met;
};

/// A solved problem, with all that is known of it.
struct Run {
  Problem problem;
  Domain domain{};
  int block = 0;    ///< the side of the coarsest blocks
  Method method{};  ///< of the solution, which a tolerance may have raised
  std::shared_ptr<const Mesh> mesh{};
  Solved solved{};
  std::optional<Estimate> estimate{};
  Totals totals{};
  Extremes extremes{};
  std::optional<Errors> errors{};
  std::vector<std::string> warnings{};

  struct Seconds {
    double domain = 0;  ///< reading or rasterising, and recovering the surface
    double mesh = 0;
    double refinement = 0;
    double analysis = 0;
    double total = 0;
  } seconds{};

  const Solution& solution() const { return *solved.solution; }
};

/// A 2D problem. `domain`, if given, is that of the problem.
Run run_problem(Problem given, std::optional<Domain> domain = {});

}  // namespace pixvem
