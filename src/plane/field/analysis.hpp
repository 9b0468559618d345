#pragma once

#include <optional>

#include "model/totals.hpp"
#include "plane/field/solution.hpp"

namespace pixvem::plane {

/// Over the true domain: the pixels and the signed gaps.
Totals integrate(const Solution& solution, const Equation& equation);

/// Likewise, as an Integrator does.
Matrix integrate(const Solution& solution, const Equation& equation, int count,
                 const Integrand& integrand);

/// The errors are the paper's, on the pixels. For `interfaces`, see error_squares.
Analysis analyse(const Solution& solution, const Equation& equation,
                 const std::optional<ExactSolution>& exact, const ExactShapes* interfaces);

}  // namespace pixvem::plane
