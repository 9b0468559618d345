#pragma once

#include <map>

#include "volume/field/model.hpp"
#include "volume/field/solution.hpp"

namespace pixvem::volume {

/// A part on which the solution is known only up to a constant or to some rigid motions.
struct FloatingPart {
  /// 4c × modes: for each component in turn, affine coefficients on the unwrapped part (see Mesh).
  /// Orthonormal over it.
  Matrix modes;
  int anchor = none;  ///< its largest cluster, if this rank has that
};

/// By the index of the part.
using FloatingParts = std::map<int, FloatingPart>;

FloatingParts find_floating_parts(const Body& body, const Model& model, int gauss_points);

/// The same field with no mean in any floating mode.
Solution without_floating_modes(Solution solution, const FloatingParts& parts);

}  // namespace pixvem::volume
