#pragma once

#include <vector>

#include "plane/mesh/conditions.hpp"
#include "plane/vem/space.hpp"

namespace pixvem::plane {

/// A connected part of the domain on which the solution is known only up to some rigid modes: a
/// constant, or translations and a rotation.
///
/// A spring on one element holds the modes during the solve. It carries whatever net load there is.
/// That load is then taken off evenly, and the solution is shifted to have no mean in any mode.
struct FloatingPart {
  std::vector<int> elements;  ///< the first one has the spring
  /// For each element, the modes as columns of coefficients. They are orthogonal over the part's
  /// pixels, with a mean square of one.
  std::vector<Matrix> modes;
  /// For each element, the moments of the modes on the true cell.
  std::vector<Matrix> true_moments;
  std::int64_t pixels = 0;

  Matrix held_modes() const { return orthonormal_range(modes.front(), 0); }
};

std::vector<FloatingPart> find_floating_parts(const Space& space, const Equation& equation);

/// Removes the net load from the source moments, given the coefficients of the solution with
/// springs (both one column an element). Returns that load, for each mode.
Vector balance_load(const Space& space, const Equation& equation, const FloatingPart& part,
                    const MatrixView& coefficients, Matrix& moments);

/// The multiple of each mode that the solution holds.
Vector mean_modes(const FloatingPart& part, const MatrixView& coefficients);

}  // namespace pixvem::plane
