#pragma once

#include "plane/field/solution.hpp"
#include "plane/mesh/conditions.hpp"

namespace pixvem::plane {

/// For each element, a guess at its error in the energy norm, relative to the solution's. It comes
/// from the jumps of value and flux across the element's sides and from the defects in the boundary
/// conditions. It is cheap and shows where the error is, but bounds nothing.
Vector error_indicators(const Solution& solution, const Equation& equation);

struct Differences {
  Vector of_elements;   ///< of the first mesh, relative to the second solution's norm
  Vector lesser_norms;  ///< on each of them, of the solution with the lesser one; likewise
  double energy;        ///< ∫ σ : ∇u of the second; 0 if it is only rounding
};

/// The energy norm of the difference of two solutions, on the pixels. Their meshes may differ.
Differences energy_differences(const Solution& first, const Solution& second,
                               const Equation& equation);

/// For each macro edge, about the energy of the error from where its curve leaves the surface.
Vector boundary_defects(const Solution& solution, const Equation& equation, const Surface& surface);

/// The change of the energy when every curved boundary and interface moves by one pixel, to first
/// order, with no cancellation between places.
double surface_sensitivity(const Solution& solution, const Equation& equation);

}  // namespace pixvem::plane
