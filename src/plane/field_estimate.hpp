#pragma once

#include <vector>

#include "plane/field/solution.hpp"
#include "plane/geometry/geometry.hpp"
#include "plane/reference.hpp"

namespace pixvem::plane {

/// Errors in the energy norm, relative to the solution's.
struct FieldEstimate {
  double error;           ///< the whole
  Vector element_errors;  ///< what finer elements can take away
  double of_boundary;     ///< what they cannot: what the pixels leave of an exact shape's details
  double of_surface;      ///< what the doubt in a recovered surface may add
  std::int64_t unknowns;  ///< of the reference
};

/// Solves again, on a reference, and measures the distance to that solution.
FieldEstimate estimate_field(const Geometry& geometry, const Equation& equation,
                             const Solution& solution, const Reference& reference);

}  // namespace pixvem::plane
