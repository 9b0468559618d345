#pragma once

#include <vector>

#include "model/equation.hpp"
#include "plane/field/solution.hpp"

namespace pixvem {

/// Integrals over the true domain: the pixels and the signed gaps.
struct Totals {
  double measure = 0;
  std::vector<double> material_measure;
  Vector integral;    ///< of each component
  Vector flux;        ///< ∫ σ, indexed like a gradient
  double energy = 0;  ///< ∫ σ : ∇u
};

Totals integrate(const Solution& solution, const Equation& equation);

/// The least and greatest value of each component, on the true domain.
struct Extremes {
  Vector min;
  Vector max;
};

Extremes find_extremes(const Solution& solution, const Equation& equation);

}  // namespace pixvem
