#pragma once

#include "plane/mesh/conditions.hpp"
#include "plane/vem/space.hpp"

namespace pixvem::plane {

/// Where the outputs of an element stand in their vector: for each component the coefficients of
/// Π⁰_k u; for each component and axis those of Π⁰_{k−1} ∇u, in pixel coordinates; for each
/// boundary entry and component the flux.
struct OutputLayout {
  OutputLayout(const Equation& equation, int order)
      : values(equation.components() * polynomial_count(2, order)),
        gradients(2 * equation.components() * polynomial_count(2, order - 1)),
        fluxes(equation.components() * static_cast<int>(equation.boundaries.size())) {}

  int size() const { return values + gradients + fluxes; }

  int values;
  int gradients;
  int fluxes;
};

/// The equations of one element's n unknowns: matrix u = load (1, m), where m holds the moments of
/// the source against P_k. Equal blocks differ in m alone.
struct ElementSystem {
  int shared;  ///< the first unknowns belong to the global system
  Matrix matrix;
  Matrix load;
  Matrix output;  ///< acts on (u, 1)
  /// The shared scalar unknowns of the function 1.
  Vector shared_one;
  /// Row i acts on (1, m), and gives ∫ source_i on the true cell.
  Matrix total_source;
  double load_size;  ///< ∫ |data| of the flux conditions
  double elimination_seconds;
};

/// `held_modes` has orthonormal columns of coefficients in P_k, or none. A spring holds these modes
/// on this element, which fixes a part that would otherwise float.
ElementSystem element_system(const Space& space, const Equation& equation, int element,
                             const Matrix& held_modes = {});

/// The spring's force is this times the held part of the coefficients.
double spring_stiffness(const Equation& equation, const Mesh& mesh, int element);

/// The moments m, one column for each element.
Matrix source_moments(const Space& space, const Equation& equation);

}  // namespace pixvem::plane
