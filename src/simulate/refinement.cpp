#include "simulate/refinement.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include <fmt/format.h>

#include "base/memory_budget.hpp"
#include "base/ranks.hpp"

namespace pixvem {
namespace {

/// What a tolerance applies to. NaN if it is unknown.
double largest_error(const Estimate& estimate) {
  return std::max(estimate.errors.maxCoeff<Eigen::PropagateNaN>(), estimate.bounds_reach);
}

std::string describe(const Estimate& estimate) {
  const double error = largest_error(estimate);
  if (std::isnan(error)) {
    return "The error is unknown";
  }
  return fmt::format("The {} {:.1e}",
                     estimate.bounds.size() > 0 ? "bounds are within" : "estimated error is",
                     error);
}

/// Keeps the solution with the least estimate, and the times of the last.
void keep_better(std::optional<Measurement>& best, Measurement last) {
  if (best && !std::isnan(largest_error(*best->estimate)) &&
      !(largest_error(*last.estimate) <= largest_error(*best->estimate))) {
    best->response.computation.seconds = std::move(last.response.computation.seconds);
  } else {
    best = std::move(last);
  }
}

Measurement conclude(Measurement best, int steps, double tolerance,
                     const std::optional<std::string>& obstacle) {
  best.response.computation.refinement = {steps, !obstacle};
  if (obstacle) {
    best.response.warnings.push_back(fmt::format("the tolerance {:g} is not met: {}. {}", tolerance,
                                                 *obstacle, describe(*best.estimate)));
  }
  return best;
}

}  // namespace

Measurement solve_to_tolerance(Discretisation& discretisation, std::optional<double> tolerance) {
  std::optional<Measurement> best;
  for (int steps = 0;; ++steps) {
    std::optional<Estimate> estimate;
    try {
      discretisation.solve();
      estimate = discretisation.estimate();
    } catch (const MemoryRefusal&) {
      if (!best || ranks::count() > 1) {  // ranks are refused one by one
        throw;
      }
      return conclude(std::move(*best), steps - 1, *tolerance,
                      "a finer solution does not fit in memory");
    }
    if (!tolerance) {
      return {discretisation.respond(), estimate};
    }
    keep_better(best, {discretisation.respond(), estimate});

    // Nothing is gained by going far below the doubt in the surface.
    const double doubt = estimate->surface_error.value_or(0);
    std::optional<std::string> obstacle;
    if (!(largest_error(*estimate) <= std::max(*tolerance, doubt / 2))) {
      obstacle = discretisation.refine(*tolerance);
      if (!obstacle) {
        continue;
      }
    } else if (doubt > *tolerance) {
      obstacle = fmt::format(
          "the image's resolution is the limit, since the doubt in its boundary alone may cost "
          "{:.1e}",
          doubt);
    }
    return conclude(std::move(*best), steps, *tolerance, obstacle);
  }
}

}  // namespace pixvem
