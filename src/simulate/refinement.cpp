#include "simulate/refinement.hpp"

#include <algorithm>

#include <fmt/format.h>

namespace pixvem {

Measurement solve_to_tolerance(Discretisation& discretisation, std::optional<double> tolerance) {
  for (int steps = 0;; ++steps) {
    discretisation.solve();
    const std::optional<Estimate> estimate = discretisation.estimate();
    if (!tolerance) {
      return {discretisation.respond(), estimate};
    }

    // Nothing is gained by going far below the doubt in the surface.
    const double error = std::max(estimate->errors.maxCoeff(), estimate->bounds_reach);
    const double doubt = estimate->surface_error.value_or(0);
    std::optional<std::string> obstacle;
    if (!(error <= std::max(*tolerance, doubt / 2))) {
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

    Response response = discretisation.respond();
    response.computation.refinement = {steps, !obstacle};
    if (obstacle) {
      response.warnings.push_back(fmt::format(
          "the tolerance {:g} is not met: {}. {} {:.1e}", *tolerance, *obstacle,
          estimate->bounds.size() > 0 ? "The bounds are within" : "The estimated error is", error));
    }
    return {std::move(response), estimate};
  }
}

}  // namespace pixvem
