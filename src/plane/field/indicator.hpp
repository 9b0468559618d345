#pragma once

#include "plane/field/solution.hpp"
#include "plane/mesh/conditions.hpp"

namespace pixvem::plane {

/// For each element, a guess at its error in the energy norm, relative to the solution's. It comes
/// from the jumps of value and flux across the element's sides and from the defects in the boundary
/// conditions. It is cheap and shows where the error is, but bounds nothing.
Vector error_indicators(const Solution& solution, const Equation& equation);

/// For each element, the energy norm of the difference of two solutions on one mesh, relative to
/// that of the second.
Vector energy_differences(const Solution& first, const Solution& second, const Equation& equation);

/// The relative change of the energy when every curved boundary and interface moves by one pixel,
/// to first order, with no cancellation between places.
double surface_sensitivity(const Solution& solution, const Equation& equation);

}  // namespace pixvem::plane
