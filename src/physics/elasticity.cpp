#include <utility>

#include "physics/law.hpp"

namespace pixvem {
namespace {

using Array = Eigen::ArrayXd;

/// σ = 2μ ε + λ (tr ε) I, for an isotropic solid in plane strain or plane stress.
class Elasticity final : public Law {
 public:
  enum class Constants { lame, young };

  Elasticity(Constants constants, Field first, Field second, Plane plane)
      : constants_(constants),
        first_(std::move(first)),
        second_(std::move(second)),
        plane_(plane) {}

  int components() const override { return 2; }
  bool is_constant() const override { return first_.is_constant() && second_.is_constant(); }

  Moduli moduli(const Points& points) const override {
    const auto [lambda, mu] = plane_constants(points);
    Moduli moduli{Matrix::Zero(points.rows(), 16), lambda};
    for (int i = 0; i < 2; ++i) {
      for (int a = 0; a < 2; ++a) {
        moduli.tensor.col(4 * (2 * i + a) + 2 * i + a) += mu.matrix();
        moduli.tensor.col(4 * (2 * i + a) + 2 * a + i) += mu.matrix();
      }
    }
    return moduli;
  }

  std::vector<NamedValues> outputs(const Points& points, const FieldValues& u) const override {
    const auto [lambda, mu] = plane_constants(points);
    const Array trace = u.gradient.col(0) + u.gradient.col(3);

    Matrix strain = Matrix::Zero(points.rows(), 6);
    strain.col(0) = u.gradient.col(0);
    strain.col(1) = u.gradient.col(3);
    strain.col(3) = (u.gradient.col(1) + u.gradient.col(2)) / 2;
    if (plane_ == Plane::stress) {
      strain.col(2) = -lambda * trace / (2 * mu);
    }
    Matrix stress = scale_rows((2 * mu).matrix(), strain);
    stress.leftCols(3).colwise() += (lambda * trace).matrix();
    if (plane_ == Plane::stress) {
      stress.col(2).setZero();
    }

    const auto s = [&](int column) { return stress.col(column).array(); };
    const Array differences =
        (s(0) - s(1)).square() + (s(1) - s(2)).square() + (s(2) - s(0)).square();
    const Matrix von_mises = (differences / 2 + 3 * s(3).square()).sqrt();

    Matrix displacement = Matrix::Zero(points.rows(), 3);
    displacement.leftCols(2) = u.value;
    return {{"displacement", displacement},
            {"strain", strain},
            {"stress", stress},
            {"von_mises", von_mises}};
  }

 private:
  /// λ and μ of the 2D problem. In plane stress, λ becomes 2λμ / (λ + 2μ).
  std::pair<Array, Array> plane_constants(const Points& points) const {
    const Array first = first_(points);
    const Array second = second_(points);
    if (constants_ == Constants::lame) {
      second_.require(second > 0, second, points, "be positive");
      first_.require(3 * first + 2 * second > 0, first, points, "exceed -2/3 mu");
      return {plane_ == Plane::strain ? first : Array(2 * first * second / (first + 2 * second)),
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

std::shared_ptr<const Law> lame_elasticity(Field lambda, Field mu, Plane plane) {
  return std::make_shared<Elasticity>(Elasticity::Constants::lame, std::move(lambda), std::move(mu),
                                      plane);
}

std::shared_ptr<const Law> young_elasticity(Field young, Field poisson, Plane plane) {
  return std::make_shared<Elasticity>(Elasticity::Constants::young, std::move(young),
                                      std::move(poisson), plane);
}

}  // namespace pixvem
