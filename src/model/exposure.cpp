#include "model/exposure.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <numbers>
#include <utility>

namespace pixvem {
namespace {

namespace column {
constexpr int energy = 0;
constexpr int shift = 1;
constexpr int roughness = 2;
constexpr int walls = 3;
constexpr int steps = 4;
constexpr int volume = 5;
constexpr int influence = 6;  // the sums of a box end here
constexpr int sampling_variance = 7;
constexpr int first_mode = 8;
}  // namespace column

constexpr int most_half_waves = 5;

/// The longest cosines of a box that are odd along some axis, in two shells. The others would see
/// the outline of a core, and the layers at held sides, which are the same in every box.
struct Modes {
  Modes(int dimension, int inner_square, int outer_square) {
    constexpr int side = most_half_waves + 1;
    for (int square = 1; square <= outer_square; ++square) {
      for (int i = 0; i < side * side * (dimension == 3 ? side : 1); ++i) {
        const Eigen::Array3i mode(i % side, i / side % side, i / side / side);
        if (mode.square().sum() == square && (mode != 2 * (mode / 2)).any()) {
          half_waves.push_back(mode);
          inner += square <= inner_square;
        }
      }
    }
  }

  std::vector<Eigen::Array3i> half_waves;
  int inner = 0;  ///< how many are in the first shell
};

const Modes& modes(int dimension) {
  static const std::array by_dimension{Modes(2, 10, 26), Modes(3, 6, 14)};
  return by_dimension[dimension - 2];
}

/// The box's own mean is the mode 0. Where the spectrum falls from the inner shell to the outer
/// one, it is taken to rise towards 0 by a power of that ratio, as in the law of Kanit et al.
/// (2003).
double variance_of_mean(const Eigen::RowVectorXd& sums, int dimension) {
  constexpr double reach = 0.65;
  constexpr double steepest = 8;
  const auto powers = sums.tail(sums.size() - column::first_mode).array().square();
  const int count = modes(dimension).inner;
  const double inner = powers.head(count).mean();
  const double outer = std::max(powers.tail(powers.size() - count).mean(), inner / steepest);
  const double signal = inner - sums[column::sampling_variance];
  return signal > 0 ? signal * std::pow(std::max(inner / outer, 1.0), reach) : 0;
}

/// The means of 1 and of √2 cos(n π x) over an interval.
Eigen::Array<double, most_half_waves + 1, 1> mean_cosines(double low, double high) {
  Eigen::Array<double, most_half_waves + 1, 1> means;
  means[0] = 1;
  const Eigen::Array2d angles = std::numbers::pi * Eigen::Array2d(low, high);
  const Eigen::Array2d cosines = angles.cos();
  Eigen::Array2d before = Eigen::Array2d::Zero();
  Eigen::Array2d sines = angles.sin();
  for (int n = 1; n <= most_half_waves; ++n) {
    means[n] = std::numbers::sqrt2 * (sines[1] - sines[0]) / (n * (angles[1] - angles[0]));
    before = std::exchange(sines, Eigen::Array2d(2 * cosines * sines - before));
  }
  return means;
}

}  // namespace

Sensitivity::Sensitivity(const Eigen::RowVectorXd& sums, int dimension, Physics physics) {
  const double energy = sums[column::energy];
  if (!(energy > 0)) {
    return;
  }
  // Of walls that face all ways alike: the steps for each face, and the true area over the faces'.
  const double usual_steps = dimension == 2 ? 1 - std::numbers::sqrt2 / 2 : 0.46;
  const double usual_area = dimension == 2 ? std::numbers::pi / 4 : 2.0 / 3;
  slant = sums[column::walls] > 0 ? sums[column::steps] / sums[column::walls] / usual_steps : 0;
  const double area = std::lerp(1, usual_area, std::min(slant, 1.0));
  // A flow's sums have the shear of each wall across its axis alone. The factors that make up for
  // that are from random fields whose walls were moved.
  const double weight = physics == Physics::flow
                            ? std::lerp(1, dimension == 2 ? 1.31 : 0.95, std::min(slant, 1.0))
                            : area;
  to_shift = weight * sums[column::shift] / energy;
  growth = area * sums[column::walls] / sums[column::volume];
  to_roughness = weight * sums[column::roughness] / energy;
  scatter = std::sqrt(variance_of_mean(sums, dimension)) / energy;
}

ExposureMeter::ExposureMeter(const Equation& equation, const std::vector<Matrix>& gradients,
                             int dimension, const Domain& domain)
    : moduli_{0}, dimension_(domain.dimension) {
  const int size = equation.components() * dimension;
  for (const Material& material : equation.materials) {
    const Moduli moduli = material.law->moduli(Points::Zero(1, dimension));
    laws_.push_back(material.law);
    tensors_.emplace_back(moduli.with_lambda().reshaped(size, size));
    moduli_.push_back(moduli.scale());
  }
  for (const Matrix& gradient : gradients) {
    mean_gradients_.emplace_back(
        gradient.topLeftCorner(equation.components(), dimension).transpose().reshaped());
  }
}

/// By Hadamard's formula, the energy gains the wall's shift times a density. At a free wall that is
/// the energy's own. Between two conductors it is their contrast times the sum of both sides'.
void ExposureMeter::Patch::add_walls(Eigen::Index point, const Position& swept, int split,
                                     double contrast) {
  weights_(point, 1) += swept.sum() * std::abs(contrast);
  weights_(point, 2) += swept.sum() * std::abs(contrast) * contrast;
  walls_ += swept.sum() * std::abs(contrast);
  // A cell with walls along several axes lies at a step.
  steps_ += split * (swept.sum() - swept.maxCoeff()) * std::abs(contrast);
}

Exposures ExposureMeter::nothing() const {
  return Exposures::Zero(std::ssize(mean_gradients_),
                         column::first_mode + std::ssize(modes(dimension_).half_waves));
}

/// A part of the body has the effective modulus ⟨σ⟩² / ⟨σ : ∇u⟩. To first order that varies as the
/// mean of 2 σ : G − σ : ∇u, which is therefore the part's influence on the whole.
ExposureMeter::Sums ExposureMeter::integrate(const Patch& patch, Label label, int load_case,
                                             const Matrix& gradients, const Points& points) const {
  const Law& law = *laws_[label - 1];
  const Matrix fluxes = law.is_constant() ? product(gradients, tensors_[label - 1])
                                          : law.moduli(points).flux(gradients);
  const Eigen::ArrayXd densities = (fluxes.array() * gradients.array()).rowwise().sum();
  const Eigen::Array3d weighted = (patch.weights_.colwise() * densities).colwise().sum();
  const double work =
      (patch.weights_.col(0) * fluxes.lazyProduct(mean_gradients_[load_case]).array()).sum();
  Sums sums;
  sums << weighted, patch.walls_, patch.steps_, patch.weights_.col(0).sum(), 2 * work - weighted[0];
  return sums;
}

void ExposureMeter::add(const Box& box, const Sums& sums, int load_case, Exposures& total) const {
  auto row = total.row(load_case).array();
  row.head(sums.size()) += sums.transpose() / box.chance;
  const double influence = sums[column::influence] / box.chance;
  row[column::sampling_variance] += (1 - box.chance) * influence * influence;
  Eigen::Array<double, most_half_waves + 1, 3> cosines;
  for (int axis = 0; axis < 3; ++axis) {
    cosines.col(axis) = mean_cosines(box.low[axis], box.high[axis]);
  }
  for (int i = column::first_mode; const Eigen::Array3i& mode : modes(dimension_).half_waves) {
    row[i++] += influence * cosines(mode.x(), 0) * cosines(mode.y(), 1) * cosines(mode.z(), 2);
  }
}

}  // namespace pixvem
