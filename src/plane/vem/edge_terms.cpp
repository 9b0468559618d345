#include <array>

#include "plane/vem/element_terms.hpp"

namespace pixvem::plane {
namespace {

/// The penalty on an interface, in units of the least that is coercive. A large one would tie the
/// polynomials of both sides together, which stiffens fine structure with many junctions.
constexpr double interface_margin = 2;

/// The terms of one macro edge. Below, p = Πu and q = Πv; τ stands for σ(u); G is the gap between
/// the staircase and Γ, and R a flank of it.
class EdgeTerms {
 public:
  EdgeTerms(ElementTerms& terms, int side)
      : terms_(terms),
        basis_(terms.basis),
        grid_(terms.mesh.grid),
        side_number_(side),
        side_(terms.cell.sides[side]),
        edge_(terms.mesh.edges[side_.edge]),
        guard_(terms.space.guards[terms.element]),
        curve_(local_curve(terms.mesh, terms.space.curves, side_)),
        on_staircase_(basis_.values(curve_.staircase)) {
    const bool integrates_gap = edge_role(terms.equation, edge_).flux || guard_.integrates_gap;
    if (integrates_gap || terms.has_pressure) {
      staircase_moments_ = moments(on_staircase_, curve_.staircase_normal, on_staircase_);
    }
    if (integrates_gap && curve_.has_gap()) {
      gap_ = curve_.gap(basis_.degree() + 1);
      in_gap_ = basis_.values(gap_.points);
    }
  }

  void add(int i) {
    for (int axis = 0; axis < 2 && terms_.has_pressure; ++axis) {
      add_projected(terms_.slot(terms_.trace_gap, i, axis), staircase_moments_[axis], i, -1);
    }
    const Condition& condition = terms_.equation.condition(edge_.tag.condition, i);
    if (condition.is_dirichlet && !guard_.integrates_gap) {
      add_extrapolated_dirichlet(i, condition.value);
    } else {
      add_gap(i);
      if (condition.is_dirichlet) {
        add_surface_dirichlet(i, condition.value);
      } else if (edge_.kind == MacroEdge::Kind::interface) {
        add_interface(i);
      } else if (!condition.value.is_zero() || !condition.robin.is_zero()) {
        add_flux_data(i, condition);
      }
    }
    for (int end = 0; end < 2 && curve_.has_gap(); ++end) {
      add_flank(i, end, condition.is_dirichlet);
    }
  }

 private:
  /// ∫ φ n_a ψ for each axis a, with φ in P_{k−1} and ψ in the columns of `of`.
  std::array<Matrix, 2> moments(const Matrix& values, const Points& normal,
                                const Matrix& of) const {
    const auto lower = values.leftCols(terms_.lower);
    return {inner(lower, normal.col(0), of), inner(lower, normal.col(1), of)};
  }

  /// Adds an operator on Πu_i.
  void add_projected(MatrixRef sum, const Matrix& on_polynomial, int i, double factor = 1) const {
    terms_.add_on_component(sum, product(on_polynomial, terms_.local.elliptic_projector), i,
                            factor);
  }

  /// Values of the basis with the data beside them, as a column to be subtracted.
  static Matrix with_data(const Matrix& values, const Vector& data) {
    Matrix both(values.rows(), values.cols() + 1);
    both << values, data;
    return both;
  }

  Matrix trial(const Matrix& with_data, int i) const {
    return terms_.trial(with_data.leftCols(basis_.size()), i, with_data.col(basis_.size()));
  }

  Vector data(const Field& field, const Points& points) const {
    return boundary_data(field, grid_, curve_, terms_.cell.absolute(points));
  }

  auto flux_of_u(int entry, int i) { return terms_.flux_of_u.row(terms_.components * entry + i); }

  /// Adds `share` ∫ τ n to the flux of a boundary entry, given the moments of the constant.
  void add_sigma_flux(int entry, int i, const std::array<Matrix, 2>& of_one, double share) {
    for (int axis = 0; axis < 2; ++axis) {
      terms_.flux_of_sigma.block(terms_.components * entry + i, (2 * i + axis) * terms_.lower, 1,
                                 terms_.lower) += share * of_one[axis].transpose();
    }
  }

  double penalty() const {
    const Method& method = terms_.space.method;
    if (method.penalty == Penalty::inverse) {
      return terms_.scale * inverse_margin(terms_.cell.size) * guard_.trace_constant;
    }
    const bool is_free = method.penalty == Penalty::free;
    return is_free ? 0 : terms_.scale * guard_.stiffening * method.gamma() / terms_.cell.size;
  }

  /// The first basis function is the constant, so q = 1 picks row 0 of a term tested with q.
  double one() const { return 1 / on_staircase_(0, 0); }

  /// (reaction p − source, q) on G
  Matrix gap_balance(int i) {
    const Points points = terms_.physical(gap_.points);
    const Field& reaction = terms_.material.reaction;
    const Matrix mass = reaction.is_zero()
                            ? Matrix::Zero(basis_.size(), basis_.size())
                            : inner(in_gap_, gap_.weights.cwiseProduct(reaction(points)), in_gap_);
    const Vector load = inner(in_gap_, gap_.weights, terms_.material.source[i](points));
    terms_.gap_source[i] += grid_.pixel_area() * one() * load[0];
    return grid_.pixel_area() * terms_.trial(mass, i, load);
  }

  /// The same for q = 1. It only corrects a reported flux, and needs no exact rule.
  Matrix gap_total(int i) {
    const Quadrature gap = curve_.gap(basis_.degree() / 2 + 1);
    const Points points = terms_.physical(gap.points);
    const Field& reaction = terms_.material.reaction;
    const Matrix mass = reaction.is_zero()
                            ? Matrix::Zero(1, basis_.size())
                            : inner(reaction(points), gap.weights, basis_.values(gap.points));
    const Vector load = inner(gap.weights, terms_.material.source[i](points));
    terms_.gap_source[i] += grid_.pixel_area() * load[0];
    return grid_.pixel_area() * terms_.trial(mass, i, load);
  }

  bool has_gap_balance(int i) const {
    return curve_.has_gap() &&
           !(terms_.material.reaction.is_zero() && terms_.material.source[i].is_zero());
  }

  /// −(defect, σ(v) n − γ/H q̂), given the basis where n is taken and q̂ in `test`. Testing with
  /// v = 1 shows the flux that the form conserves.
  void add_nitsche(int i, const Matrix& values, const Points& normal, const Matrix& test,
                   const Vector& weights, const Matrix& defect) {
    const auto lifted = moments(values, normal, defect);
    for (int axis = 0; axis < 2; ++axis) {
      terms_.slot(terms_.lift, i, axis) += trial(lifted[axis], i);
    }
    const Matrix penalised = trial(penalty() * inner(test, weights, defect), i);
    terms_.against_projection(i) += penalised;
    add_sigma_flux(edge_.tag.condition, i, {lifted[0].col(0), lifted[1].col(0)}, one());
    flux_of_u(edge_.tag.condition, i) -= one() * penalised.row(0);
  }

  /// The paper's −(τ ν, v) − (p(x + δσ) − g, σ(v) ν − γ/H q̂) on the staircase; the first is in T
  /// already. Taylor's series of a polynomial is exact, so the correction evaluates p on Γ.
  void add_extrapolated_dirichlet(int i, const Field& value) {
    const Points targets = curve_.staircase + curve_.ray;
    add_nitsche(i, on_staircase_, curve_.staircase_normal,
                penalty_test(basis_, curve_, on_staircase_, terms_.space.method.correction),
                penalty_weights(grid_, curve_),
                with_data(basis_.values(targets), data(value, targets)));
    if (has_gap_balance(i)) {  // carries the flux on from the staircase to Γ
      flux_of_u(edge_.tag.condition, i) += gap_total(i);
    }
  }

  /// −(τ n, q) − (p − g, σ(v) n − γ/H q) on Γ
  void add_surface_dirichlet(int i, const Field& value) {
    const Points points = curve_.surface();
    const Matrix values = basis_.values(points);
    const auto of_q = moments(values, curve_.surface_normal, values);
    for (int axis = 0; axis < 2; ++axis) {
      add_projected(terms_.slot(terms_.test_gradient, i, axis), of_q[axis], i, -1);
    }
    add_nitsche(i, values, curve_.surface_normal, values,
                grid_.axis_weights().maxCoeff() * curve_.weights,
                with_data(values, data(value, points)));
  }

  /// (τ, ∇q) + (reaction p − source, q) on G, and −(τ ν, v − q) on the staircase. The part in v is
  /// in T already.
  void add_gap(int i) {
    Matrix mass = Matrix::Zero(terms_.lower, terms_.lower);
    if (curve_.has_gap()) {
      mass = inner(in_gap_.leftCols(terms_.lower), gap_.weights, in_gap_.leftCols(terms_.lower));
    }
    for (int axis = 0; axis < 2; ++axis) {
      add_projected(terms_.slot(terms_.test_gradient, i, axis),
                    staircase_moments_[axis] + product(mass, basis_.derivative(axis)), i);
    }
    if (has_gap_balance(i)) {
      terms_.against_projection(i) += gap_balance(i);
    }
  }

  /// (robin p − g, q) on Γ. Its length is measured along the true normal, so that a curve that is
  /// still partly a staircase takes in the right total.
  void add_flux_data(int i, const Condition& condition) {
    const Points points = curve_.surface();
    const Matrix values = basis_.values(points);
    const Points normal = grid_.physical_normals(curve_.true_normal).rowwise().normalized();
    const Vector length =
        grid_.physical_normals(curve_.surface_normal).cwiseProduct(normal).rowwise().sum();
    const Vector flux = data(condition.value, points);
    const Matrix integrand = with_data(scale_rows(data(condition.robin, points), values), flux);
    const Matrix term = trial(inner(values, length, integrand), i);
    terms_.against_projection(i) += term;
    flux_of_u(edge_.tag.condition, i) -= one() * term.row(0);
    terms_.load_size += flux.cwiseProduct(length).lpNorm<1>();
  }

  /// −(τ n, q − μ) − (p − λ, σ(v) n − γ/H (q − μ)) on Γ, where λ and μ are the trial and test
  /// traces. Each side has its own γ, so the stiffer material sets the trace at any contrast.
  void add_interface(int i) {
    const Matrix values = basis_.values(curve_.surface());
    const Matrix& traces = terms_.space.skeleton.edge_basis(side_.edge);
    Matrix scalar_jump = product(values, terms_.local.elliptic_projector);
    scalar_jump.middleCols(terms_.local.layout.first[side_number_], traces.cols()) -= traces;
    Matrix jump = zeros(scalar_jump.rows(), terms_.size);
    terms_.add_on_component(jump, scalar_jump, i);

    const auto lifted = moments(values, curve_.surface_normal, jump);
    for (int axis = 0; axis < 2; ++axis) {
      terms_.slot(terms_.test_gradient, i, axis) -= lifted[axis];
      terms_.slot(terms_.interface_lift, i, axis).leftCols(terms_.size) += lifted[axis];
    }
    const double weight = terms_.scale * interface_margin * guard_.interface_constant *
                          grid_.axis_weights().maxCoeff();
    terms_.residual.leftCols(terms_.size) += weight * inner(jump, curve_.weights, jump);
  }

  /// −(τ n, q − v(X)) on the flank at the vertex X. The neighbour's flank cancels the part in v(X),
  /// so that is left out next to a Dirichlet condition. Then flux passes through the flank.
  void add_flank(int i, int end, bool is_dirichlet) {
    const auto [first, second] = terms_.mesh.vertices[edge_.vertices[side_.index][end]].outer_edges;
    const MacroEdge& next = terms_.mesh.edges[first == side_.edge ? second : first];
    const bool next_is_dirichlet = terms_.equation.condition(next.tag.condition, i).is_dirichlet;
    const bool is_in_form = !is_dirichlet || guard_.integrates_gap;
    const bool parts_entries =
        is_dirichlet && next_is_dirichlet && next.tag.condition != edge_.tag.condition;
    if (!is_in_form && !parts_entries) {
      return;
    }
    const BoundaryCurve::Flank flank = curve_.flank(end, basis_.degree());
    const Matrix values = basis_.values(flank.points);
    const auto of_q = moments(values, flank.normal, values);
    const std::array<Matrix, 2> of_one{one() * of_q[0].col(0), one() * of_q[1].col(0)};

    // At a vertex of this element alone, both flanks are its own and v(X) drops out.
    const int vertex = terms_.local.layout.ends[side_number_][end];
    const bool touches_dirichlet = is_dirichlet || next_is_dirichlet;
    for (int axis = 0; axis < 2 && is_in_form; ++axis) {
      auto test = terms_.slot(terms_.test_gradient, i, axis);
      add_projected(test, of_q[axis], i, -1);
      if (!touches_dirichlet && vertex != none) {
        test.col(terms_.components * vertex + i) += of_one[axis];
      }
    }
    if (is_in_form && touches_dirichlet) {
      add_sigma_flux((is_dirichlet ? edge_ : next).tag.condition, i, of_one, 1);
    }
    if (parts_entries) {  // each side books half of what passes from one entry to the other
      add_sigma_flux(edge_.tag.condition, i, of_one, -0.5);
      add_sigma_flux(next.tag.condition, i, of_one, 0.5);
    }
  }

  ElementTerms& terms_;
  const OrthonormalBasis& basis_;
  const Grid& grid_;
  int side_number_;
  Side side_;
  const MacroEdge& edge_;
  const Guard& guard_;
  BoundaryCurve curve_;
  Matrix on_staircase_;
  std::array<Matrix, 2> staircase_moments_;
  Quadrature gap_;
  Matrix in_gap_;
};

}  // namespace

void add_edge_terms(ElementTerms& terms, int side) {
  EdgeTerms edge(terms, side);
  for (int i = 0; i < terms.components; ++i) {
    edge.add(i);
  }
}

}  // namespace pixvem::plane
