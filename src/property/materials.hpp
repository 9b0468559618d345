#pragma once

#include <functional>
#include <vector>

#include "image/selection.hpp"
#include "model/equation.hpp"
#include "property/property.hpp"

namespace pixvem {

/// The materials of a request. Those with a constant of zero are void, and left out.
struct MaterialTable {
  explicit MaterialTable(const PropertyRequest& request);

  /// Empty if there is one material, which [domain] selects.
  std::vector<Selection> selections;
  std::vector<double> constants;  ///< the conductivity, or Young's modulus
  std::vector<double> poisson;    ///< empty for diffusion
  /// From a stored value, a factor on the constants; may be empty.
  std::function<double(double)> density;

  /// With no boundary entries. In 2D, a solid is in plane strain.
  Equation equation(int dimension) const;
  /// For the result's settings.
  Json describe() const;
};

}  // namespace pixvem
