#include "plane/vem/element_system.hpp"

#include <cmath>
#include <optional>
#include <utility>

#include "base/parallel.hpp"
#include "math/multiply.hpp"
#include "plane/vem/element_terms.hpp"

namespace pixvem::plane {
namespace {

/// Mass matrices of an element, weighted by a coefficient. Constant ones need no quadrature.
class Masses {
 public:
  explicit Masses(const ElementTerms& terms) {
    if (terms.material.law->is_constant() && terms.material.reaction.is_constant()) {
      points_ = terms.physical(Points::Zero(1, 2));
      return;
    }
    Quadrature rule = element_quadrature(terms.cell, terms.basis.degree());
    points_ = terms.physical(rule.points);
    values_ = terms.basis.values(rule.points);
    weights_ = std::move(rule.weights);
  }

  /// Where coefficients are to be evaluated.
  const Points& points() const { return points_; }

  /// ∫ coefficient q_i q_j for the first `count` basis functions.
  Matrix operator()(const Vector& coefficient, int count) const {
    if ((coefficient.array() == coefficient[0]).all()) {
      return coefficient[0] * Matrix::Identity(count, count);
    }
    const auto values = values_.leftCols(count);
    return inner(values, weights_.cwiseProduct(coefficient), values);
  }

 private:
  Points points_;
  Matrix values_;
  Vector weights_;
};

/// Π⁰_{k−1} C on a gradient, in pixel coordinates.
Matrix flux_of(const ElementTerms& terms, const Moduli& moduli, const Masses& mass,
               const Matrix& gradient) {
  const Grid& grid = terms.mesh.grid;
  const int slots = 2 * terms.components;
  Matrix flux = zeros(gradient.rows(), gradient.cols());
  for (int i = 0; i < slots; ++i) {
    for (int j = 0; j < slots; ++j) {
      const double scale = grid.pixel_area() / (grid.pixel_size[i % 2] * grid.pixel_size[j % 2]);
      const auto modulus = moduli.tensor.col(i * slots + j);
      const auto from = terms.slot(gradient, j / 2, j % 2);
      if ((modulus.array() != modulus[0]).any()) {
        add_product(terms.slot(flux, i / 2, i % 2), mass(modulus, terms.lower), from, scale);
      } else if (modulus[0] != 0) {
        add_multiple(terms.slot(flux, i / 2, i % 2), from, scale * modulus[0]);
      }
    }
  }
  return flux;
}

/// A scalar operator, once for each component, as a trial operator.
Matrix for_all_components(const ElementTerms& terms, const Matrix& scalar) {
  Matrix stacked = zeros(terms.components * scalar.rows(), terms.size + 1);
  for (int i = 0; i < terms.components; ++i) {
    terms.add_on_component(stacked.middleRows(i * scalar.rows(), scalar.rows()), scalar, i);
  }
  return stacked;
}

Matrix for_all_slots(const ElementTerms& terms, const std::array<Matrix, 2>& by_axis) {
  Matrix stacked = zeros(2 * terms.components * terms.lower, terms.size + 1);
  for (int slot = 0; slot < 2 * terms.components; ++slot) {
    terms.add_on_component(terms.slot(stacked, slot / 2, slot % 2), by_axis[slot % 2], slot / 2);
  }
  return stacked;
}

/// The paper's ∇Π for the Laplacian. Any other law needs Π⁰_{k−1} ∇ to keep the order.
Matrix projected_gradient(const ElementTerms& terms) {
  if (!terms.material.law->is_laplacian()) {
    return for_all_slots(terms, terms.local.gradient);
  }
  const Matrix& projector = terms.local.elliptic_projector;
  return for_all_slots(terms, {product(terms.basis.derivative(0), projector),
                               product(terms.basis.derivative(1), projector)});
}

/// Adds λ (div u) I to the flux. The divergence is corrected by the boundary's defects, as a mixed
/// method with discontinuous pressures would have it. That takes the place of a penalty of size λ,
/// which would lock. The output gradient gets the same divergence, or its stress would be far off.
void add_pressure(const ElementTerms& terms, const Matrix& lambda_mass, Matrix& flux,
                  Matrix& output_gradient) {
  const Point& h = terms.mesh.grid.pixel_size;
  const auto divergence = [&](const Matrix& gradient) -> Matrix {
    return terms.slot(gradient, 0, 0) / h.x() + terms.slot(gradient, 1, 1) / h.y();
  };
  const Matrix defect = divergence(terms.trace_gap + terms.lift + terms.interface_lift);
  const Matrix pressure = product(lambda_mass, divergence(output_gradient) - defect);
  for (int i = 0; i < 2; ++i) {
    terms.slot(flux, i, i) += h.prod() / h[i] * pressure;
    terms.slot(output_gradient, i, i) -= h[i] / 2 * defect;
  }
}

/// scale Σ weights (u − Πu)(v − Πv). The part in Πv goes to w, which spares a product of n³.
void add_stabilisation(ElementTerms& terms) {
  const LocalSpace& local = terms.local;
  Matrix weighted = product(local.interpolation, local.elliptic_projector);
  weighted.diagonal().array() -= 1;
  multiply_rows(-terms.scale * local.stabilisation_weights, weighted, weighted);
  const Matrix on_polynomials = inner(local.interpolation, weighted);
  for (int i = 0; i < terms.components; ++i) {
    terms.add_on_component(terms.against_projection(i), on_polynomials, i, -1);
    const auto own = Eigen::seqN(i, local.size(), terms.components);
    terms.residual(own, own) += weighted;
  }
}

/// (reaction Π⁰u, Π⁰v) and the spring on the held modes, as a matrix on coefficients.
std::optional<Matrix> zero_order_terms(const ElementTerms& terms, const Masses& mass,
                                       const Matrix& held_modes) {
  const Field& reaction = terms.material.reaction;
  if (reaction.is_zero() && held_modes.size() == 0) {
    return std::nullopt;
  }
  const int count = terms.basis.size();
  Matrix matrix = Matrix::Zero(terms.components * count, terms.components * count);
  const Matrix scalar = terms.mesh.grid.pixel_area() * mass(reaction(mass.points()), count);
  for (int i = 0; i < terms.components; ++i) {
    matrix.block(i * count, i * count, count, count) = scalar;
  }
  if (held_modes.size() > 0) {
    matrix += spring_stiffness(terms.equation, terms.mesh, terms.element) *
              product(held_modes, held_modes.transpose());
  }
  return matrix;
}

Matrix total_source(const ElementTerms& terms) {
  Matrix total = Matrix::Zero(terms.components, 1 + terms.components * terms.basis.size());
  total.col(0) = terms.gap_source;
  for (int i = 0; i < terms.components; ++i) {
    total(i, 1 + i * terms.basis.size()) = std::sqrt(terms.cell.area());
  }
  return total;
}

}  // namespace

ElementSystem element_system(const Space& space, const Equation& equation, int element,
                             const Matrix& held_modes) {
  ElementTerms terms(space, equation, element);
  const LocalSpace& local = terms.local;
  const int n = terms.size;
  const Masses mass(terms);
  const Moduli moduli = terms.material.law->moduli(mass.points());
  terms.scale = moduli.scale();
  terms.has_pressure = moduli.lambda.size() > 0;

  // Every condition has the term −(σ(u) ν, v) on the staircase.
  const Matrix gradient = projected_gradient(terms);
  terms.trace_gap = for_all_slots(terms, local.outer_moments);
  terms.test_gradient = (gradient - terms.trace_gap).leftCols(n);
  for (int side = 0; side < std::ssize(terms.cell.sides); ++side) {
    if (!terms.mesh.is_interior(terms.cell.sides[side])) {
      add_edge_terms(terms, side);
    }
  }
  add_stabilisation(terms);

  Matrix flux = flux_of(terms, moduli, mass, gradient);
  const double adjoint_sign = space.method.penalty == Penalty::free ? -1 : 1;
  Matrix& residual = terms.residual;
  if (const Matrix lift = adjoint_sign * terms.lift + terms.interface_lift; !lift.isZero(0)) {
    add_product(residual, flux.leftCols(n).transpose(), lift, -1);
  }
  Matrix output_gradient = for_all_slots(terms, local.gradient);
  if (terms.has_pressure) {
    add_pressure(terms, mass(moduli.lambda, terms.lower), flux, output_gradient);
  }
  add_product(residual, terms.test_gradient.transpose(), flux);
  add_product(residual, for_all_components(terms, local.elliptic_projector).leftCols(n).transpose(),
              terms.on_projection);
  const Matrix values = for_all_components(terms, local.l2_projector);
  if (const auto zero_order = zero_order_terms(terms, mass, held_modes)) {
    residual += inner(values.leftCols(n), product(*zero_order, values));
  }

  const auto shared = std::ssize(local.layout.shared);
  ElementSystem system{terms.components * static_cast<int>(shared),
                       residual.leftCols(n),
                       Matrix(n, 1 + values.rows()),
                       Matrix(OutputLayout(equation, space.method.order).size(), n + 1),
                       local.interpolation.col(0).head(shared) * std::sqrt(terms.cell.area()),
                       total_source(terms),
                       terms.load_size,
                       local.elimination_seconds};
  system.load << -residual.col(n), values.leftCols(n).transpose();
  system.output << values, output_gradient, product(terms.flux_of_sigma, flux) + terms.flux_of_u;
  return system;
}

double spring_stiffness(const Equation& equation, const Mesh& mesh, int element) {
  const Element& cell = mesh.elements[element];
  const Points point = mesh.grid.physical_points(gauss_quadrature(cell.rectangles, 1).points);
  return equation.material(cell.label).law->moduli(point).scale() / cell.area();
}

Matrix source_moments(const Space& space, const Equation& equation) {
  const Mesh& mesh = *space.mesh;
  const int count = polynomial_count(2, space.method.order);
  struct Integrator {
    Points points;
    Matrix weighted_values;
  };
  const auto integrator = [&](int element) {
    Quadrature rule = element_quadrature(mesh.elements[element], space.method.order);
    const Matrix values = space.shapes.basis(element).values(rule.points);
    return Integrator{std::move(rule.points),
                      scale_rows(mesh.grid.pixel_area() * rule.weights, values)};
  };
  std::vector<std::optional<Integrator>> repeated(space.shapes.count());
  for (int shape = 0; shape < space.shapes.count(); ++shape) {
    if (space.shapes.is_repeated(shape)) {
      repeated[shape] = integrator(space.shapes.first_element(shape));
    }
  }

  Matrix moments = Matrix::Zero(equation.components() * count, std::ssize(mesh.elements));
  const auto integrate = [&](std::int64_t element) {
    const Element& cell = mesh.elements[element];
    const auto& common = repeated[space.shapes.of(element)];
    std::optional<Integrator> own;
    for (int i = 0; i < equation.components(); ++i) {
      const Field& source = equation.material(cell.label).source[i];
      if (source.is_constant()) {
        moments(i * count, element) =
            source.constant() * mesh.grid.pixel_area() * std::sqrt(cell.area());
        continue;
      }
      if (!common && !own) {
        own = integrator(element);
      }
      const Integrator& rule = common ? *common : *own;
      const Vector values = source(mesh.grid.physical_points(cell.absolute(rule.points)));
      moments.col(element).segment(i * count, count) = inner(rule.weighted_values, values);
    }
  };
  parallel_for(moments.cols(), integrate, "Integrating the source");
  return moments;
}

}  // namespace pixvem::plane
