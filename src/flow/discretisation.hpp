#pragma once

#include <memory>

#include "model/problem.hpp"

namespace pixvem::flow {

/// Stokes flow through the domain's one material, for a Permeability. A load case is a pressure
/// that falls by 1 along an axis, and its energy is the dissipation at a viscosity of 1.
std::unique_ptr<Discretisation> discretise(const Problem& problem);

}  // namespace pixvem::flow
