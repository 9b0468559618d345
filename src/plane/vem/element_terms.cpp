#include "plane/vem/element_terms.hpp"

#include "math/multiply.hpp"

namespace pixvem::plane {

ElementTerms::ElementTerms(const Space& space, const Equation& equation, int element)
    : space(space),
      equation(equation),
      mesh(*space.mesh),
      element(element),
      cell(mesh.elements[element]),
      material(equation.material(cell.label)),
      basis(space.shapes.basis(element)),
      local(space, element),
      components(equation.components()),
      lower(basis.count(basis.degree() - 1)),
      size(components * local.size()),
      test_gradient(zeros(2 * components * lower, size)),
      lift(zeros(2 * components * lower, size + 1)),
      interface_lift(lift),
      trace_gap(lift),
      on_projection(zeros(components * basis.size(), size + 1)),
      residual(zeros(size, size + 1)),
      flux_of_sigma(zeros(components * std::ssize(equation.boundaries), lift.rows())),
      flux_of_u(zeros(flux_of_sigma.rows(), size + 1)),
      gap_source(Vector::Zero(components)) {}

void ElementTerms::add_on_component(MatrixRef sum, const MatrixView& scalar, int i,
                                    double factor) const {
  Eigen::Map<Matrix, 0, Eigen::OuterStride<>> own(
      sum.col(i).data(), sum.rows(), scalar.cols(),
      Eigen::OuterStride<>(components * sum.outerStride()));
  add_multiple(own, scalar, factor);
}

Matrix ElementTerms::trial(const MatrixView& of_projection, int i, const Vector& data) const {
  Matrix result = zeros(of_projection.rows(), size + 1);
  add_on_component(result, product(of_projection, local.elliptic_projector), i);
  result.col(size) = -data;
  return result;
}

}  // namespace pixvem::plane
