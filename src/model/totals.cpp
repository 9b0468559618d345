#include "model/totals.hpp"

#include <cmath>
#include <limits>

#include "base/ranks.hpp"

namespace pixvem {
namespace {

Vector weights_off_interfaces(const RuleValues& values, const Position& steps,
                              const ExactShapes& interfaces) {
  const auto dimension = values.points.cols();
  Vector weights = values.weights;
  for (int k = 0; k < weights.size(); ++k) {
    for (int side = 0; side < 2 * dimension && weights[k] != 0; ++side) {
      Position x = Position::Zero();
      x.head(dimension) = values.points.row(k);
      x[side / 2] += (side % 2 == 0 ? -2 : 2) * steps[side / 2];
      weights[k] *= interfaces.material_at(x) == values.label;
    }
  }
  return weights;
}

double relative_norm(double square, double of_square) {
  return std::sqrt(of_square > 0 ? square / of_square : square);
}

}  // namespace

void MaterialSums::add(const RuleValues& values, double measure, const Integrand& integrand) {
  const Eigen::RowVectorXd integrals = integrand(values);
  Eigen::RowVectorXd& sum =
      sums_.try_emplace(values.label, Eigen::RowVectorXd::Zero(integrals.size() + 1)).first->second;
  sum.head(integrals.size()) += integrals;
  sum[integrals.size()] += measure;
}

Matrix MaterialSums::total(const std::vector<MaterialSums>& parts, const Equation& equation,
                           int count) {
  Matrix total = Matrix::Zero(std::ssize(equation.materials), count + 1);
  for (const MaterialSums& part : parts) {
    for (const auto& [label, sum] : part.sums_) {
      total.row(label - 1) += sum;
    }
  }
  return total;
}

Totals::Totals(const Equation& equation, int dimension)
    : material_measures(Vector::Zero(std::ssize(equation.materials))),
      integral(Vector::Zero(equation.components())),
      flux(Vector::Zero(dimension * equation.components())) {}

void Totals::add(const Equation& equation, const RuleValues& values) {
  const auto& [label, points, weights, u] = values;
  const Law& law = *equation.material(label).law;
  const Matrix sigma =
      law.is_constant()
          ? product(u.gradient,
                    law.moduli(points.topRows(1)).with_lambda().reshaped(flux.size(), flux.size()))
          : law.moduli(points).flux(u.gradient);
  material_measures[label - 1] += weights.sum();
  integral += inner(u.value, weights);
  flux += inner(sigma, weights);
  energy += weights.dot(sigma.cwiseProduct(u.gradient).rowwise().sum());
}

Totals& Totals::operator+=(const Totals& other) {
  material_measures += other.material_measures;
  integral += other.integral;
  flux += other.flux;
  energy += other.energy;
  return *this;
}

void Totals::sum_over_ranks() {
  for (Vector* sums : {&material_measures, &integral, &flux}) {
    ranks::sum({sums->data(), static_cast<std::size_t>(sums->size())});
  }
  energy = ranks::sum(energy);
}

Vector peaks_of(const Matrix& u) {
  Vector peaks = Vector::Constant(2 * u.cols(), -std::numeric_limits<double>::infinity());
  if (u.rows() > 0) {
    peaks << -u.colwise().minCoeff().transpose(), u.colwise().maxCoeff().transpose();
  }
  return peaks;
}

Eigen::Vector4d error_squares(const ExactSolution& exact, const RuleValues& values,
                              const Position& pixel_size, const ExactShapes* interfaces) {
  const Points& points = values.points;
  const Position steps = derivative_step * pixel_size;
  const Vector weights =
      interfaces != nullptr ? weights_off_interfaces(values, steps, *interfaces) : values.weights;
  Eigen::Vector4d squares = Eigen::Vector4d::Zero();
  const auto add = [&](int first, const Vector& wanted, const auto& computed) {
    squares[first] += weights.dot((wanted - computed).cwiseAbs2());
    squares[first + 1] += weights.dot(wanted.cwiseAbs2());
  };
  for (int i = 0; i < values.u.value.cols(); ++i) {
    add(2, exact.value[i](points), values.u.value.col(i));
    for (int axis = 0; axis < points.cols(); ++axis) {
      const auto column = points.cols() * i + axis;
      add(0,
          exact.gradient.empty() ? exact.value[i].derivative(points, axis, steps[axis])
                                 : exact.gradient[column](points),
          values.u.gradient.col(column));
    }
  }
  return squares;
}

Errors::Errors(const Eigen::Vector4d& squares)
    : h1(relative_norm(squares[0], squares[1])), l2(relative_norm(squares[2], squares[3])) {}

}  // namespace pixvem
