#include <algorithm>
#include <utility>

#include "model/law.hpp"

namespace pixvem {
namespace {

/// σ = a ∇u, with a scalar or a symmetric tensor a.
class Diffusion final : public Law {
 public:
  explicit Diffusion(std::vector<Field> entries, Physics physics = Physics::diffusion)
      : entries_(std::move(entries)), physics_(physics) {}

  Physics physics() const override { return physics_; }
  int components() const override { return 1; }
  bool is_constant() const override { return std::ranges::all_of(entries_, &Field::is_constant); }
  bool is_laplacian() const override { return is_constant() && entries_.size() == 1; }

  Moduli moduli(const Points& points) const override {
    const auto d = points.cols();
    Moduli moduli{Matrix::Zero(points.rows(), d * d), {}};
    const auto entry = [&](int i, int j) { return moduli.tensor.col(d * i + j).array(); };
    for (int i = 0; i < d; ++i) {
      entry(i, i) = i == 0 || entries_.size() > 1 ? positive(entries_[(d + 1) * i], points)
                                                  : Vector(entry(0, 0));
    }
    // Sylvester's criterion: all principal minors are positive.
    for (int i = 1; i < d && entries_.size() > 1; ++i) {
      for (int j = 0; j < i; ++j) {
        entry(i, j) = entry(j, i) = entries_[d * j + i](points);
        const Vector mirrored = entries_[d * i + j](points);
        entries_[d * i + j].require(
            (mirrored.array() - entry(i, j)).abs() <= 1e-12 * (entry(i, i) * entry(j, j)).sqrt(),
            mirrored, points, "be symmetric, and so equal the entry across the diagonal");
        const auto correlation = [&](int a, int b) {
          return entry(a, b) / (entry(a, a).sqrt() * entry(b, b).sqrt());
        };
        Eigen::ArrayXd minor = 1 - correlation(i, j).square();
        if (i == 2 && j == 1) {
          minor +=
              correlation(0, 1) * (2 * correlation(0, 2) * correlation(1, 2) - correlation(0, 1)) -
              correlation(0, 2).square();
        }
        entries_[d * j + i].require(minor > 0, entry(i, j), points,
                                    "leave the tensor positive definite");
      }
    }
    return moduli;
  }

  Outputs outputs(const Points& points, const FieldValues& u,
                  const Vector& densities) const override {
    Matrix flux = Matrix::Zero(points.rows(), 3);
    if (is_laplacian()) {
      flux.leftCols(points.cols()) = -entries_.front().constant() * u.gradient;
    } else {
      flux.leftCols(points.cols()) = -moduli(points).flux(u.gradient);
    }
    const bool is_flow = physics_ == Physics::flow;
    return {
        {is_flow ? "pressure" : "u", u.value},
        {is_flow ? "velocity" : "flux", densities.size() > 0 ? scale_rows(densities, flux) : flux}};
  }

 private:
  static Vector positive(const Field& field, const Points& points) {
    Vector values = field(points);
    field.require(values.array() > 0, values, points, "be positive, or the problem is singular");
    return values;
  }

  std::vector<Field> entries_;  // one for a scalar
  Physics physics_;
};

}  // namespace

std::shared_ptr<const Law> isotropic_diffusion(Field conductivity) {
  return std::make_shared<Diffusion>(std::vector{std::move(conductivity)});
}

std::shared_ptr<const Law> anisotropic_diffusion(std::vector<Field> tensor) {
  return std::make_shared<Diffusion>(std::move(tensor));
}

std::shared_ptr<const Law> darcy_flow() {
  return std::make_shared<Diffusion>(std::vector{Field(1.0)}, Physics::flow);
}

}  // namespace pixvem
