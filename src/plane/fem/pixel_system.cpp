#include "plane/fem/pixel_system.hpp"

#include <algorithm>
#include <utility>
#include <vector>

namespace pixvem::plane {
namespace {

/// A field with its gradient and flux at some points, as maps of a pixel's unknowns. The last two
/// are indexed like FieldValues::gradient.
struct PointMaps {
  std::vector<Matrix> value;
  std::vector<Matrix> gradient;
  std::vector<Matrix> flux;
};

/// One component of one boundary edge.
struct FaceMaps {
  int component;
  int flux_row;
  const Condition* condition;
  const BoundaryCurve* curve;
  Matrix value;
  Matrix normal_flux;  ///< σ ν ds
};

class PixelTerms {
 public:
  PixelTerms(const PixelSpace& space, const Equation& equation, int element)
      : space_(space),
        grid_(space.mesh->grid),
        pixel_(space.mesh->elements[element]),
        material_(equation.material(pixel_.label)),
        size_(space.local_size()),
        system_{Matrix::Zero(size_, size_ + 1),
                Matrix::Zero(space.components * std::ssize(equation.boundaries), size_ + 1)} {
    add_cell();
    for (const Side side : pixel_.sides) {
      if (space.mesh->edges[side.edge].tag.condition != none) {
        collect_faces(equation, side.edge);
      }
    }
  }

  PixelSystem system() && {
    const double weight = faces_.empty() ? 0 : penalty();
    for (const FaceMaps& face : faces_) {
      if (face.condition->is_dirichlet) {
        add_dirichlet(face, weight);
        add_gap_balance(face);
      } else {
        add_flux_condition(face);
      }
    }
    return std::move(system_);
  }

 private:
  /// Turns a map of scalar nodal values into one of component i.
  Matrix on_component(const Matrix& scalar, int i) const {
    Matrix map = Matrix::Zero(scalar.rows(), size_);
    map(Eigen::all, Eigen::seqN(i, scalar.cols(), space_.components)) = scalar;
    return map;
  }

  /// The map u -> map u − data.
  static Matrix minus(const Matrix& map, const Vector& data) {
    Matrix affine(map.rows(), map.cols() + 1);
    affine << map, -data;
    return affine;
  }

  PointMaps point_maps(const PixelBasis::Values& basis, const Moduli& moduli) const {
    const int slots = 2 * space_.components;
    const auto points = basis.value.rows();
    PointMaps maps{std::vector<Matrix>(space_.components), std::vector<Matrix>(slots),
                   std::vector<Matrix>(slots, Matrix::Zero(points, size_))};
    for (int i = 0; i < space_.components; ++i) {
      maps.value[i] = on_component(basis.value, i);
    }
    for (int slot = 0; slot < slots; ++slot) {
      const int axis = slot % 2;
      maps.gradient[slot] = on_component(basis.derivative[axis] / grid_.pixel_size[axis], slot / 2);
      Matrix unit = Matrix::Zero(points, slots);
      unit.col(slot).setOnes();
      const Matrix response = moduli.flux(unit);
      for (int other = 0; other < slots; ++other) {
        maps.flux[other] += scale_rows(response.col(other), maps.gradient[slot]);
      }
    }
    return maps;
  }

  /// (σ(u), ∇v) + (reaction u, v)
  void add_cell() {
    const Points points = grid_.physical_points(pixel_.absolute(space_.rule.points));
    const Moduli moduli = material_.law->moduli(points);
    modulus_ =
        moduli.scale() + (moduli.lambda.size() > 0 ? moduli.lambda.cwiseAbs().maxCoeff() : 0);
    const PointMaps maps = point_maps(space_.on_rule, moduli);
    stiffness_ = Matrix::Zero(size_, size_);
    for (std::size_t slot = 0; slot < maps.flux.size(); ++slot) {
      stiffness_ += inner(maps.gradient[slot], space_.rule.weights, maps.flux[slot]);
    }
    system_.residual.leftCols(size_) = stiffness_;
    if (!material_.reaction.is_zero()) {
      const Vector weights = space_.rule.weights.cwiseProduct(material_.reaction(points));
      for (const Matrix& value : maps.value) {
        system_.residual.leftCols(size_) += inner(value, weights, value);
      }
    }
  }

  void collect_faces(const Equation& equation, int e) {
    const MacroEdge& edge = space_.mesh->edges[e];
    const BoundaryCurve& curve = space_.curves[e];
    const PointMaps maps =
        point_maps(space_.basis.evaluate(pixel_.relative(curve.staircase), curve.staircase_normal),
                   material_.law->moduli(grid_.physical_points(curve.staircase)));
    const Points normal = grid_.physical_normals(curve.staircase_normal);
    for (int i = 0; i < space_.components; ++i) {
      const int slot = 2 * i;
      faces_.push_back({i, space_.components * edge.tag.condition + i,
                        &equation.condition(edge.tag.condition, i), &curve, maps.value[i],
                        scale_rows(normal.col(0), maps.flux[slot]) +
                            scale_rows(normal.col(1), maps.flux[slot + 1])});
    }
  }

  /// The least C with h ‖σ(p) ν‖² on the Dirichlet faces <= C (σ(p), ∇p) on the pixel.
  double inverse_constant() const {
    Matrix on_faces = Matrix::Zero(size_, size_);
    for (const FaceMaps& face : faces_) {
      if (face.condition->is_dirichlet) {
        on_faces += inner(face.normal_flux, penalty_weights(grid_, *face.curve).cwiseInverse(),
                          face.normal_flux);
      }
    }
    // Both forms vanish on the rigid modes, which a tiny shift gives the eigenvalue zero.
    Matrix energy = stiffness_;
    energy.diagonal() *= 1 + 1e-10;
    return largest_eigenvalue(on_faces, energy);
  }

  /// The factor of ds / h, where h is the pixel's width along the normal.
  double penalty() const {
    switch (space_.method.penalty) {
      case Penalty::inverse:
        return inverse_margin(1) * inverse_constant();
      case Penalty::free:
        return 0;
      default:
        return space_.method.gamma() * modulus_;
    }
  }

  /// −(σ(u) ν, v) − (T_k u − g, ±σ(v) ν − γ/h v̂), where T_j is Taylor's series along the ray.
  /// v̂ is T_1 v for correction (A), and otherwise v.
  void add_dirichlet(const FaceMaps& face, double penalty) {
    const BoundaryCurve& curve = *face.curve;
    const Method& method = space_.method;
    const auto taylor = [&](int degree) {
      return on_component(space_.basis.extrapolate(pixel_.relative(curve.staircase),
                                                   curve.staircase_normal, curve.ray, degree),
                          face.component);
    };
    const Matrix defect =
        minus(taylor(method.order),
              boundary_data(face.condition->value, grid_, curve, curve.staircase + curve.ray));
    const Vector weights = penalty * penalty_weights(grid_, curve);
    const double adjoint_sign = method.penalty == Penalty::free ? -1 : 1;
    const Matrix test = scale_rows(weights, taylor(method.correction == Correction::sbm ? 1 : 0)) -
                        adjoint_sign * face.normal_flux;
    system_.residual += inner(test, defect);
    system_.residual.leftCols(size_) -= inner(face.value, face.normal_flux);

    // v = 1 shows the flux that the form conserves.
    system_.flux.row(face.flux_row) -= inner(weights, defect);
    system_.flux.row(face.flux_row).head(size_) += face.normal_flux.colwise().sum();
  }

  /// ∫ (reaction u − source) on the gap carries the reported flux from the staircase on to Γ.
  void add_gap_balance(const FaceMaps& face) {
    if (!face.curve->has_gap()) {
      return;
    }
    const Quadrature gap = face.curve->gap(space_.method.order);
    const Points local = pixel_.relative(gap.points);
    const Points points = grid_.physical_points(gap.points);
    const Matrix value = on_component(space_.basis.evaluate(local, local).value, face.component);
    const Matrix balance = minus(scale_rows(material_.reaction(points), value),
                                 material_.source[face.component](points));
    system_.flux.row(face.flux_row) += grid_.pixel_area() * inner(gap.weights, balance);
  }

  /// (robin u − g, v) on the staircase. The measure n·ν ds gives it the length of Γ.
  void add_flux_condition(const FaceMaps& face) {
    const BoundaryCurve& curve = *face.curve;
    const Points normal = grid_.physical_normals(curve.true_normal).rowwise().normalized();
    const Vector length =
        grid_.physical_normals(curve.staircase_normal).cwiseProduct(normal).rowwise().sum();
    const auto data = [&](const Field& field) {
      return boundary_data(field, grid_, curve, curve.surface());
    };
    const Matrix outflow =
        minus(scale_rows(data(face.condition->robin), face.value), data(face.condition->value));
    system_.residual += inner(face.value, length, outflow);
    system_.flux.row(face.flux_row) -= inner(length, outflow);
  }

  const PixelSpace& space_;
  const Grid& grid_;
  const Element& pixel_;
  const Material& material_;
  int size_;
  PixelSystem system_;
  Matrix stiffness_;
  double modulus_ = 0;
  std::vector<FaceMaps> faces_;
};

}  // namespace

bool is_plain_pixel(const PixelSpace& space, const Equation& equation, int element) {
  const Element& pixel = space.mesh->elements[element];
  const Material& material = equation.material(pixel.label);
  return material.law->is_constant() && material.reaction.is_constant() &&
         std::ranges::all_of(pixel.sides, [&](Side side) {
           return space.mesh->edges[side.edge].tag.condition == none;
         });
}

PixelSystem pixel_system(const PixelSpace& space, const Equation& equation, int element) {
  return PixelTerms(space, equation, element).system();
}

Vector pixel_load(const PixelSpace& space, const Equation& equation, int element) {
  const Element& pixel = space.mesh->elements[element];
  const Points points = space.mesh->grid.physical_points(pixel.absolute(space.rule.points));
  Matrix source(points.rows(), space.components);
  for (int i = 0; i < space.components; ++i) {
    source.col(i) = equation.material(pixel.label).source[i](points);
  }
  return inner(source, space.rule.weights, space.on_rule.value).reshaped();
}

}  // namespace pixvem::plane
