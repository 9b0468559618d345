#pragma once

#include <optional>
#include <string>
#include <vector>

#include "analysis/errors.hpp"
#include "analysis/totals.hpp"
#include "problem/problem.hpp"
#include "run/domain.hpp"
#include "solver/solution.hpp"

namespace pixvem {

/// A solved problem, with all that is known of it.
struct Run {
  Problem problem;
  Domain domain{};
  int block = 0;    ///< the side of the coarsest blocks
  Method method{};  ///< of the solution, which a tolerance may have raised
  Solved solved{};
  Totals totals{};
  Extremes extremes{};
  std::optional<Errors> errors{};
  std::vector<std::string> warnings{};

  struct Seconds {
    double domain = 0;  ///< reading or rasterising, and recovering the surface
    double mesh = 0;
    double analysis = 0;
    double total = 0;
  } seconds{};

  const Solution& solution() const { return *solved.solution; }
};

Run run_problem(Problem problem);

}  // namespace pixvem
