#include "physics/element_terms.hpp"

namespace pixvem {

ElementTerms::ElementTerms(const Space& space, const Equation& equation, int element)
    : space(space),
      equation(equation),
      mesh(*space.mesh),
      element(element),
      cell(mesh.elements[element]),
      material(equation.material(cell)),
      basis(space.shapes.basis(element)),
      local(space, element),
      components(equation.components()),
      lower(basis.count(basis.degree() - 1)),
      size(components * local.size()),
      test_gradient(Matrix::Zero(2 * components * lower, size)),
      lift(Matrix::Zero(2 * components * lower, size + 1)),
      interface_lift(lift),
      trace_gap(lift),
      on_projection(Matrix::Zero(components * basis.size(), size + 1)),
      residual(Matrix::Zero(size, size + 1)),
      flux_of_sigma(Matrix::Zero(components * std::ssize(equation.boundaries), lift.rows())),
      flux_of_u(Matrix::Zero(flux_of_sigma.rows(), size + 1)),
      gap_source(Vector::Zero(components)) {}

Matrix ElementTerms::on_component(const MatrixView& scalar, int i, int extra) const {
  Matrix spread = Matrix::Zero(scalar.rows(), size + extra);
  for (int j = 0; j < scalar.cols(); ++j) {
    spread.col(components * j + i) = scalar.col(j);
  }
  return spread;
}

Matrix ElementTerms::trial(const MatrixView& of_projection, int i, const Vector& data) const {
  Matrix result = on_component(product(of_projection, local.elliptic_projector), i, 1);
  result.col(size) = -data;
  return result;
}

}  // namespace pixvem
