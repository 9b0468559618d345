#pragma once

#include "model/equation.hpp"
#include "plane/field/solution.hpp"

namespace pixvem::plane {

/// The energy of the singular part of a solution, in the gaps at sharp re-entrant corners. The
/// elements there only extrapolate, so an error of about this size stays at any block and order.
double energy_in_notches(const Solution& solution, const Equation& equation);

}  // namespace pixvem::plane
