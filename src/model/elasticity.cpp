#include <utility>

#include "model/law.hpp"

namespace pixvem {
namespace {

using Array = Eigen::ArrayXd;

/// σ = 2μ ε + λ (tr ε) I, for an isotropic solid in space, in plane strain or in plane stress.
class Elasticity final : public Law {
 public:
  enum class Constants { lame, young };

  Elasticity(Constants constants, Field first, Field second, Plane plane)
      : constants_(constants),
        first_(std::move(first)),
        second_(std::move(second)),
        plane_(plane) {}

  Physics physics() const override { return Physics::elasticity; }
  int components() const override { return plane_ == Plane::none ? 3 : 2; }
  bool is_constant() const override { return first_.is_constant() && second_.is_constant(); }

  Moduli moduli(const Points& points) const override {
    const auto [lambda, mu] = plane_constants(points);
    const int d = components();
    Moduli moduli{Matrix::Zero(points.rows(), d * d * d * d), lambda};
    for (int i = 0; i < d; ++i) {
      for (int a = 0; a < d; ++a) {
        moduli.tensor.col(d * d * (d * i + a) + d * i + a) += mu.matrix();
        moduli.tensor.col(d * d * (d * i + a) + d * a + i) += mu.matrix();
      }
    }
    return moduli;
  }

  Outputs outputs(const Points& points, const FieldValues& u,
                  const Vector& densities) const override {
    const auto [lambda, mu] = plane_constants(points);
    Matrix strain = symmetric_part(u.gradient);
    const Array trace = strain.leftCols(3).rowwise().sum();
    if (plane_ == Plane::stress) {
      strain.col(2) = -lambda * trace / (2 * mu);
    }
    Matrix stress = scale_rows((2 * mu).matrix(), strain);
    stress.leftCols(3).colwise() += (lambda * trace).matrix();
    if (plane_ == Plane::stress) {
      stress.col(2).setZero();
    }
    return solid_outputs(u.value, std::move(strain), std::move(stress), densities);
  }

 private:
  /// λ and μ of the problem. In plane stress, λ becomes 2λμ / (λ + 2μ).
  std::pair<Array, Array> plane_constants(const Points& points) const {
    const Array first = first_(points);
    const Array second = second_(points);
    if (constants_ == Constants::lame) {
      second_.require(second > 0, second, points, "be positive");
      first_.require(3 * first + 2 * second > 0, first, points, "exceed -2/3 mu");
      return {plane_ != Plane::stress ? first : Array(2 * first * second / (first + 2 * second)),
              second};
    }
    first_.require(first > 0, first, points, "be positive");
    const Array mu = first / (2 * (1 + second));
    if (plane_ == Plane::stress) {
      second_.require(second > -1 && second <= 0.5, second, points, "be above -1 and at most 0.5");
      return {2 * mu * second / (1 - second), mu};
    }
    second_.require(second > -1 && second < 0.5, second, points, "be above -1 and below 0.5");
    return {2 * mu * second / (1 - 2 * second), mu};
  }

  Constants constants_;
  Field first_;
  Field second_;
  Plane plane_;
};

}  // namespace

Matrix symmetric_part(const Matrix& gradient) {
  const int d = gradient.cols() == 4 ? 2 : 3;
  Matrix part = Matrix::Zero(gradient.rows(), 6);
  for (int i = 0; i < d; ++i) {
    part.col(i) = gradient.col(d * i + i);
    if (const int j = (i + 1) % 3; j < d) {
      part.col(3 + i) = (gradient.col(d * i + j) + gradient.col(d * j + i)) / 2;
    }
  }
  return part;
}

Outputs solid_outputs(const Matrix& displacement, Matrix strain, Matrix stress,
                      const Vector& densities) {
  if (densities.size() > 0) {
    stress = scale_rows(densities, stress);
  }
  const auto s = [&](int column) { return stress.col(column).array(); };
  const auto work = [&](int column) { return s(column) * strain.col(column).array(); };
  const Array differences =
      (s(0) - s(1)).square() + (s(1) - s(2)).square() + (s(2) - s(0)).square();
  Matrix von_mises = (differences / 2 + 3 * (s(3).square() + s(4).square() + s(5).square())).sqrt();
  Matrix energy = (work(0) + work(1) + work(2)) / 2 + work(3) + work(4) + work(5);

  Matrix in_space = Matrix::Zero(displacement.rows(), 3);
  in_space.leftCols(displacement.cols()) = displacement;
  return {{"displacement", std::move(in_space)},
          {"strain", std::move(strain)},
          {"stress", std::move(stress)},
          {"von_mises", std::move(von_mises)},
          {"energy_density", std::move(energy)}};
}

std::shared_ptr<const Law> lame_elasticity(Field lambda, Field mu, Plane plane) {
  return std::make_shared<Elasticity>(Elasticity::Constants::lame, std::move(lambda), std::move(mu),
                                      plane);
}

std::shared_ptr<const Law> young_elasticity(Field young, Field poisson, Plane plane) {
  return std::make_shared<Elasticity>(Elasticity::Constants::young, std::move(young),
                                      std::move(poisson), plane);
}

}  // namespace pixvem
