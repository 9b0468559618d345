#include <algorithm>

#include <fmt/format.h>

#include "simulate/laboratory.hpp"

namespace pixvem {
namespace {

void warn_of_floating_parts(const std::vector<FloatingPartReport>& parts, Laboratory& laboratory) {
  if (parts.empty()) {
    return;
  }
  std::int64_t pixels = 0;
  for (const FloatingPartReport& part : parts) {
    pixels += part.pixels;
  }
  const bool is_solid = laboratory.problem().equation.physics() == Physics::elasticity;
  laboratory.warn(fmt::format(
      "no boundary condition holds {} floating part{} of {} pixels{}; the {} is set to zero there",
      parts.size(), parts.size() > 1 ? "s" : "", pixels, parts.size() > 1 ? " in all" : "",
      is_solid ? "free rigid motion" : "mean of u"));
  const double imbalance = std::ranges::max(parts, {}, &FloatingPartReport::imbalance).imbalance;
  if (imbalance > 1e-6) {
    laboratory.warn(fmt::format(
        "the loads on a floating part were out of balance by a share of {:.1e}, which was taken "
        "off evenly",
        imbalance));
  }
}

}  // namespace

BoundaryValueAnswer answer(const BoundaryValueProblem& question, Laboratory& laboratory) {
  const Equation& equation = laboratory.problem().equation;
  const auto [response, estimate] = laboratory.solve({Goal::field, equation, question.exact});
  for (std::size_t entry = 0; entry < equation.boundaries.size(); ++entry) {
    if (!response.is_entry_used[entry]) {
      laboratory.warn(equation.boundaries[entry].origin + " applies to no part of the boundary");
    }
  }
  warn_of_floating_parts(response.floating_parts, laboratory);
  return {*response.analysis, response.boundary_flux, response.floating_parts.size(), estimate};
}

}  // namespace pixvem
