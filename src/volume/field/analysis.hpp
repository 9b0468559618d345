#pragma once

#include <optional>

#include "model/totals.hpp"
#include "volume/field/model.hpp"
#include "volume/field/solution.hpp"

namespace pixvem::volume {

/// The errors are over the true domain. For `interfaces`, see error_squares.
Analysis analyse(const Solution& solution, const Equation& equation,
                 const std::optional<ExactSolution>& exact,
                 const ExactShapes* interfaces = nullptr);

/// As an Integrator does, on rules that are exact for a stress times an affine function.
Matrix integrate(const Solution& solution, const Equation& equation, int count,
                 const Integrand& integrand);

}  // namespace pixvem::volume
