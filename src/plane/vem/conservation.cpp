#include "plane/vem/conservation.hpp"

#include <algorithm>

namespace pixvem::plane {
namespace {

/// Whether a condition on an element's boundary sees a constant in component i.
bool is_held(const Mesh& mesh, const Equation& equation, const Element& element, int i) {
  return std::ranges::any_of(element.sides, [&](Side side) {
    const Condition& condition = equation.condition(mesh.edges[side.edge].tag.condition, i);
    return condition.is_dirichlet || !condition.robin.is_zero();
  });
}

/// The shared unknowns of the function that is 1 in component i.
Vector unit_function(const CondensedElement& system, int i, int components) {
  Vector one = Vector::Zero(system.matrix.rows());
  one(Eigen::seqN(i, system.shared_one.size(), components)) = system.shared_one;
  return one;
}

/// A constant that nothing holds causes no flux, and what flows in flows out. Condensation keeps
/// both only to its rounding, which acts like a reaction term. That adds up over equal blocks, and
/// in a good conductor it rivals the flux through a poor one.
void restore_constant(Matrix& matrix, const Vector& one) {
  const Vector unit = one.normalized();
  matrix -= product(product(matrix, unit), unit.transpose());
  // Next to a Dirichlet condition, flux really does leave through the gap's flank.
  constexpr double rounding = 1e-8;
  if (const Matrix leak = inner(unit, matrix); leak.norm() < rounding * matrix.norm()) {
    matrix -= product(unit, leak);
  }
}

/// The fluxes through an element's boundary add up to what its source and its neighbours bring.
/// On a tiny element with a wide gap they are small differences of huge terms, so the rounding in
/// their sum is taken off the entry that depends most on the unknowns.
void restore_balance(
    CondensedElement& system, const Vector& one, const Matrix& total_source,
    const Eigen::ArithmeticSequence<Eigen::Index, Eigen::Index, Eigen::Index>& rows) {
  const Matrix fluxes = system.output(rows, Eigen::all);
  Eigen::Index leading = 0;
  if (fluxes.size() == 0 || fluxes.leftCols(one.size()).rowwise().norm().maxCoeff(&leading) == 0) {
    return;
  }
  Matrix wanted(1, fluxes.cols());
  wanted << -inner(one, system.matrix), inner(one, system.load) - total_source;
  wanted -= fluxes.colwise().sum();
  system.output.row(rows[leading]) += wanted;
}

}  // namespace

void restore_conservation(CondensedElement& condensed, const Matrix& total_source, const Mesh& mesh,
                          const Equation& equation, const Element& element) {
  const int components = equation.components();
  const Eigen::Index entries = std::ssize(equation.boundaries);
  const Eigen::Index first_flux = condensed.output.rows() - components * entries;
  for (int i = 0; i < components; ++i) {
    const Vector one = unit_function(condensed, i, components);
    if (!is_held(mesh, equation, element, i)) {
      restore_constant(condensed.matrix, one);
    }
    restore_balance(condensed, one, total_source.row(i), {first_flux + i, entries, components});
  }
}

}  // namespace pixvem::plane
