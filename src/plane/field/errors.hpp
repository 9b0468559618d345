#pragma once

#include <functional>
#include <vector>

#include "model/field.hpp"
#include "plane/field/solution.hpp"

namespace pixvem {

/// For Field::derivative, in pixels. Two steps from a Gauss point stay inside its pixel, so that an
/// exact solution is never asked for beyond the domain.
inline constexpr double difference_step = 1.0 / 256;

struct ExactSolution {
  std::vector<Field> value;
  /// Indexed like FieldValues::gradient. If empty, the value is differentiated numerically.
  std::vector<Field> gradient;
};

/// The paper's errors on the pixels, relative to the exact solution's norms. Where such a norm is
/// zero, the error is absolute.
struct Errors {
  double h1;  ///< of the gradient
  double l2;
};

/// The material that truly is at a point, given in pixel coordinates.
using MaterialAt = std::function<Label(const Point&)>;

/// With `material_at`, points of a pixel that lie across an interface are left out. The exact
/// gradient jumps there, and the element's polynomial is not meant to follow it.
Errors measure_errors(const Solution& solution, const ExactSolution& exact,
                      const MaterialAt& material_at = {});

}  // namespace pixvem
