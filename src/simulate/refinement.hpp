#pragma once

#include <optional>

#include "model/discretisation.hpp"

namespace pixvem {

struct Measurement {
  Response response;
  std::optional<Estimate> estimate;
};

/// Solves for the loading that is set. With a tolerance, it refines until the estimate meets that,
/// or else warns of what stands in the way and returns the solution with the least estimate.
Measurement solve_to_tolerance(Discretisation& discretisation, std::optional<double> tolerance);

}  // namespace pixvem
