#include <optional>
#include <utility>

#include "physics/law.hpp"

namespace pixvem {
namespace {

/// σ = a ∇u, with a scalar or a symmetric tensor a.
class Diffusion final : public Law {
 public:
  Diffusion(Field xx, Field xy, std::optional<Field> yy)
      : xx_(std::move(xx)), xy_(std::move(xy)), yy_(std::move(yy)) {}

  int components() const override { return 1; }

  bool is_constant() const override {
    return xx_.is_constant() && xy_.is_constant() && (!yy_ || yy_->is_constant());
  }

  bool is_laplacian() const override { return is_constant() && !yy_; }

  Moduli moduli(const Points& points) const override {
    const Vector xx = positive(xx_, points);
    const Vector yy = yy_ ? positive(*yy_, points) : xx;
    const Vector xy = xy_(points);
    xy_.require(xy.array().abs() < xx.array().sqrt() * yy.array().sqrt(), xy, points,
                "leave the tensor positive definite");
    Moduli moduli{Matrix(points.rows(), 4), {}};
    moduli.tensor << xx, xy, xy, yy;
    return moduli;
  }

  std::vector<NamedValues> outputs(const Points& points, const FieldValues& u) const override {
    Matrix flux = Matrix::Zero(points.rows(), 3);
    flux.leftCols(2) = -moduli(points).flux(u.gradient);
    return {{"u", u.value}, {"flux", flux}};
  }

 private:
  static Vector positive(const Field& field, const Points& points) {
    Vector values = field(points);
    field.require(values.array() > 0, values, points, "be positive, or the problem is singular");
    return values;
  }

  Field xx_;
  Field xy_;
  std::optional<Field> yy_;  // empty for a scalar
};

}  // namespace

std::shared_ptr<const Law> isotropic_diffusion(Field conductivity) {
  return std::make_shared<Diffusion>(std::move(conductivity), 0, std::nullopt);
}

std::shared_ptr<const Law> anisotropic_diffusion(Field xx, Field xy, Field yy) {
  return std::make_shared<Diffusion>(std::move(xx), std::move(xy), std::move(yy));
}

}  // namespace pixvem
