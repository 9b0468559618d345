#include "plane/vem/guard.hpp"

#include <algorithm>
#include <iterator>
#include <optional>
#include <utility>

#include "base/parallel.hpp"

namespace pixvem::plane {
namespace {

/// The default penalty and stabilisation cope with a trace constant of this many k² / H.
constexpr double regular_trace_constant = 2.5;

/// The true cell may not be so much thinner than its pixels that the trace constant grows more.
constexpr double max_thinning = 1000;

/// The test is that of the Laplacian. Elastic slivers between two materials need this margin.
constexpr double wary_thinning = 10;

/// The share of the energy that Nitsche's terms must leave.
constexpr double least_coercivity = 0.1;

/// A shift is halved this many times before it is dropped.
constexpr int max_halvings = 3;

/// Tests the boundary terms of one element for coercivity, for the Laplacian on P_k.
class StabilityTest {
 public:
  StabilityTest(const Grid& grid, const Element& element, const OrthonormalBasis& basis,
                Penalty penalty)
      : grid_(grid),
        size_(element.size),
        basis_(basis),
        needs_constant_(penalty == Penalty::inverse),
        lower_(basis.count(basis.degree() - 1)) {
    cell_mass_ = Matrix::Identity(lower_, lower_);
    boundary_mass_ = interface_mass_ = Matrix::Zero(lower_, lower_);
    consistency_ = penalty_ = Matrix::Zero(basis.size(), basis.size());
  }

  void add(BoundaryCurve curve, EdgeRole role, bool is_interface, Correction correction) {
    const Matrix values = basis_.values(curve.staircase);
    boundary_mass_ += inner(values.leftCols(lower_), curve.weights, values.leftCols(lower_));
    if (role.flux) {
      add_gap(curve);
    }
    if (is_interface) {
      interface_mass_ += add_surface(curve);
    }
    if (role.dirichlet) {
      add_nitsche(curve, values, correction);
      dirichlet_curves_.emplace_back(std::move(curve), role);
    }
  }

  /// The constants, with no remedy.
  Guard measured() const {
    const bool is_regular =
        !needs_constant_ && is_positive_definite(regular_constant() * cell_mass_ - boundary_mass_);
    return {.trace_constant =
                is_regular ? regular_constant() : largest_eigenvalue(boundary_mass_, cell_mass_),
            .interface_constant =
                interface_mass_.isZero(0) ? 0 : largest_eigenvalue(interface_mass_, cell_mass_)};
  }

  /// The mildest guard that makes the form coercive, if there is one.
  std::optional<Guard> guard(bool is_wary_of_interfaces) && {
    if (is_wary_of_interfaces && !interface_mass_.isZero(0) && is_thinner_than(wary_thinning)) {
      return std::nullopt;
    }
    const bool extrapolates = std::ranges::any_of(
        dirichlet_curves_, [](const auto& entry) { return !entry.first.ray.isZero(0); });
    const std::optional<Guard> plain = stiffened();
    if (!extrapolates || (plain && is_coercive(plain->stiffening))) {
      return plain;
    }
    for (const auto& [curve, role] : dirichlet_curves_) {
      add_surface(curve);
      if (!role.flux) {
        add_gap(curve);
      }
    }
    std::optional<Guard> on_surface = stiffened();
    if (on_surface) {
      on_surface->integrates_gap = true;
    }
    return on_surface;
  }

 private:
  double regular_constant() const {
    return regular_trace_constant * basis_.degree() * basis_.degree() / size_;
  }

  void add_gap(const BoundaryCurve& curve) {
    if (curve.has_gap()) {
      const Quadrature gap = curve.gap(basis_.degree());
      const Matrix values = basis_.values(gap.points, basis_.degree() - 1);
      cell_mass_ += inner(values, gap.weights, values);
    }
  }

  /// Returns the mass matrix of Γ.
  Matrix add_surface(const BoundaryCurve& curve) {
    const Matrix values = basis_.values(curve.surface(), basis_.degree() - 1);
    const Vector weights =
        curve.surface_normal.rowwise().squaredNorm().cwiseQuotient(curve.weights);
    Matrix mass = inner(values, weights, values);
    if (curve.has_gap()) {  // or else it is the staircase, which is counted already
      boundary_mass_ += mass;
    }
    return mass;
  }

  void add_nitsche(const BoundaryCurve& curve, const Matrix& values, Correction correction) {
    const Matrix extrapolated = basis_.values(curve.staircase + curve.ray);
    const Matrix both = values + extrapolated;
    for (int axis = 0; axis < 2; ++axis) {
      const Matrix moments = inner(values.leftCols(lower_), curve.staircase_normal.col(axis), both);
      consistency_ -= grid_.axis_weights()[axis] * inner(basis_.derivative(axis), moments);
    }
    penalty_ += inner(penalty_test(basis_, curve, values, correction),
                      penalty_weights(grid_, curve), extrapolated);
  }

  bool is_thinner_than(double thinning) const {
    return !is_positive_definite(thinning * cell_mass_ - Matrix::Identity(lower_, lower_));
  }

  /// A penalty and stabilisation that match the trace constant, unless the true cell is too thin.
  std::optional<Guard> stiffened() const {
    if (is_thinner_than(max_thinning)) {
      return std::nullopt;
    }
    Guard guard = measured();
    guard.stiffening = std::max(1.0, guard.trace_constant / regular_constant());
    return guard;
  }

  bool is_coercive(double stiffening) const {
    Matrix form = consistency_ + stiffening * default_gamma(basis_.degree()) / size_ * penalty_;
    for (int axis = 0; axis < 2; ++axis) {
      const Matrix& derivative = basis_.derivative(axis);
      form += (1 - least_coercivity) * grid_.axis_weights()[axis] *
              inner(derivative, product(cell_mass_, derivative));
    }
    return is_positive_definite(form);
  }

  const Grid& grid_;
  int size_;
  const OrthonormalBasis& basis_;
  bool needs_constant_;
  int lower_;  // dim P_{k−1}
  std::vector<std::pair<BoundaryCurve, EdgeRole>> dirichlet_curves_;
  Matrix cell_mass_;
  Matrix boundary_mass_;
  Matrix interface_mass_;
  Matrix consistency_;
  Matrix penalty_;
};

/// Scales the shifts on the sides of the `unstable` elements, and on their neighbours as far as
/// continuity asks. Returns the elements whose curves changed.
std::vector<int> shorten_shifts(const Mesh& mesh, const std::vector<int>& unstable,
                                const std::vector<int>& halvings,
                                std::vector<BoundaryCurve>& curves) {
  std::vector<double> edge_factor(mesh.edges.size(), 1);
  std::vector<double> junction_factor(mesh.junction_count, 1);
  const auto at_end = [&](int edge, int end) -> double& {
    return junction_factor[mesh.vertices[mesh.edges[edge].vertices[0][end]].junction];
  };
  for (const int element : unstable) {
    for (const Side side : mesh.elements[element].sides) {
      if (!mesh.is_interior(side)) {
        for (double* factor :
             {&edge_factor[side.edge], &at_end(side.edge, 0), &at_end(side.edge, 1)}) {
          *factor = std::min(*factor, halvings[element] > max_halvings ? 0 : 0.5);
        }
      }
    }
  }
  std::vector<int> changed;
  for (int e = 0; e < std::ssize(mesh.edges); ++e) {
    if (!curves[e].empty() && std::min(at_end(e, 0), at_end(e, 1)) < 1) {
      curves[e].shorten(edge_factor[e], {at_end(e, 0), at_end(e, 1)});
      std::ranges::remove_copy(mesh.edges[e].elements, std::back_inserter(changed), none);
    }
  }
  std::ranges::sort(changed);
  changed.erase(std::unique(changed.begin(), changed.end()), changed.end());
  return changed;
}

}  // namespace

std::vector<Guard> guard_elements(const Mesh& mesh, const Shapes& shapes,
                                  std::vector<BoundaryCurve>& curves, const Method& method,
                                  const std::function<EdgeRole(const MacroEdge&)>& role) {
  const auto test = [&](int element) -> std::optional<Guard> {
    StabilityTest stability(mesh.grid, mesh.elements[element], shapes.basis(element),
                            method.penalty);
    for (const Side side : mesh.elements[element].sides) {
      if (const MacroEdge& edge = mesh.edges[side.edge]; !mesh.is_interior(side)) {
        stability.add(local_curve(mesh, curves, side), role(edge),
                      edge.kind == MacroEdge::Kind::interface, method.correction);
      }
    }
    return method.fallback ? std::move(stability).guard(method.is_wary_of_interfaces)
                           : stability.measured();
  };

  std::vector<int> pending;
  for (int element = 0; element < std::ssize(mesh.elements); ++element) {
    if (!std::ranges::all_of(mesh.elements[element].sides,
                             [&](Side side) { return mesh.is_interior(side); })) {
      pending.push_back(element);
    }
  }
  // This ends, because an element with no shift left passes.
  std::vector<Guard> guards(mesh.elements.size());
  std::vector<int> halvings(mesh.elements.size(), 0);
  while (!pending.empty()) {
    std::vector<std::optional<Guard>> outcomes(pending.size());
    parallel_for(
        std::ssize(pending), [&](std::int64_t i) { outcomes[i] = test(pending[i]); },
        "Checking stability");
    std::vector<int> unstable;
    for (std::size_t i = 0; i < pending.size(); ++i) {
      if (outcomes[i]) {
        guards[pending[i]] = *outcomes[i];
        guards[pending[i]].shortened = halvings[pending[i]] > 0;
      } else {
        ++halvings[pending[i]];
        unstable.push_back(pending[i]);
      }
    }
    pending = shorten_shifts(mesh, unstable, halvings, curves);
  }
  return guards;
}

BoundaryCurve local_curve(const Mesh& mesh, const std::vector<BoundaryCurve>& curves, Side side) {
  const Element& element = mesh.elements[mesh.edges[side.edge].elements[side.index]];
  return curves[side.edge].seen_from(mesh.offset(side) - element.corner(), side.orientation());
}

Matrix penalty_test(const OrthonormalBasis& basis, const BoundaryCurve& curve,
                    const Matrix& on_staircase, Correction correction) {
  Matrix test = on_staircase;
  for (int axis = 0; axis < 2 && correction == Correction::sbm; ++axis) {
    const Matrix& derivative = basis.derivative(axis);
    test += scale_rows(curve.ray.col(axis),
                       product(on_staircase.leftCols(derivative.rows()), derivative));
  }
  return test;
}

}  // namespace pixvem::plane
