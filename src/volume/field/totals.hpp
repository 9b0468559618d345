#pragma once

#include <optional>

#include "plane/field/errors.hpp"
#include "plane/field/totals.hpp"
#include "volume/field/model.hpp"
#include "volume/field/solution.hpp"

namespace pixvem::volume {

struct Analysis {
  Totals totals;
  Extremes extremes;
  std::optional<Errors> errors;  ///< over the true domain
};

/// With `material_at`, which takes a physical position, the errors leave out points so close to an
/// interface that the exact solution cannot be differentiated numerically.
Analysis analyse(const Solution& solution, const Model& model,
                 const std::optional<ExactSolution>& exact,
                 const std::function<Label(const Vec&)>& material_at = {});

}  // namespace pixvem::volume
