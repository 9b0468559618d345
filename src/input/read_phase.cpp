#include "input/read_phase.hpp"

#include <algorithm>
#include <cmath>
#include <numbers>

#include <Eigen/Geometry>

#include "input/sections.hpp"
#include "math/cholesky.hpp"

namespace pixvem {
namespace {

/// K1, K2, K3, or these and K23, K13, K12.
Phase anisotropic_conductor(const std::vector<double>& k) {
  Eigen::Matrix3d tensor = Eigen::Vector3d(k.data()).asDiagonal();
  for (int i = 0; i + 3 < std::ssize(k); ++i) {
    tensor((i + 1) % 3, (i + 2) % 3) = tensor((i + 2) % 3, (i + 1) % 3) = k[3 + i];
  }
  if (!Cholesky(tensor, 0).is_definite()) {
    throw InputError("the conductivity must be positive in every direction");
  }
  return {.modulus = std::cbrt(tensor.determinant()), .constants = k, .tensor = tensor};
}

/// E1, E2, E3, ν12, ν13, ν23, G12, G13, G23; or E1, E2, ν12, ν23, G12.
Phase orthotropic_solid(const std::vector<double>& given) {
  const std::vector<double> all =
      given.size() == 9 ? given : std::vector{given[0], given[1], given[1],
                                              given[2], given[2], given[3],
                                              given[4], given[4], given[1] / (2 + 2 * given[3])};
  const Eigen::Array3d young(&all[0]);
  const Eigen::Array3d poisson(&all[3]);
  const Eigen::Array3d shear(&all[6]);
  Eigen::Matrix3d compliance = young.inverse().matrix().asDiagonal();
  Matrix tensor = Matrix::Zero(9, 9);
  for (int pair = 0; const auto& [i, j] : {std::pair(0, 1), {0, 2}, {1, 2}}) {
    compliance(i, j) = compliance(j, i) = -poisson[pair] / young[i];
    const std::array entries{3 * i + j, 3 * j + i};
    tensor(entries, entries).setConstant(shear[pair++]);
  }
  if (!(young > 0 && shear > 0).all() || !Cholesky(compliance, 0).is_definite()) {
    throw InputError(
        "no solid has these constants: the moduli must be positive, and Poisson's ratios small "
        "enough for them. nu12 is the contraction along 2 under a pull along 1");
  }
  const std::array stretches{0, 4, 8};
  tensor(stretches, stretches) = Eigen::Matrix3d(compliance.inverse());
  return {.modulus = std::cbrt(young.prod()), .constants = given, .tensor = tensor};
}

Eigen::Matrix3d read_turns(std::string_view text) {
  Eigen::Matrix3d rotation = Eigen::Matrix3d::Identity();
  for (const std::string_view turn : text::split(text, ',')) {
    const auto parts = text::split(turn, ':');
    const std::vector<double> degrees = finite_numbers(parts.back());
    if (parts.size() != 2 || degrees.empty()) {
      throw InputError("a rotation is turns in degrees, as in z:30 or y:90,z:45, or nine numbers");
    }
    const auto axis = named<int>("the axis of a turn", parts.front(), axis_names);
    const Eigen::AngleAxisd step(degrees[0] * std::numbers::pi / 180, Eigen::Vector3d::Unit(axis));
    rotation = step.toRotationMatrix().lazyProduct(rotation).eval();
  }
  return rotation;
}

}  // namespace

double checked_poisson(double ratio, std::string_view origin) {
  if (std::isnan(ratio) || ratio <= -1 || ratio >= 0.5) {
    throw InputError("{}: Poisson's ratio must be above -1 and below 0.5, but is {:g}", origin,
                     ratio);
  }
  return ratio;
}

Phase read_phase(std::string_view constants, Physics physics) {
  const bool is_elastic = physics == Physics::elasticity;
  const std::vector<double> numbers = finite_numbers(constants);
  const std::size_t count = numbers.size();
  if (is_elastic && (count == 5 || count == 9)) {
    return orthotropic_solid(numbers);
  }
  if (!is_elastic && (count == 3 || count == 6)) {
    return anisotropic_conductor(numbers);
  }
  if (count != (is_elastic ? 2 : 1)) {
    throw InputError(
        "a material is {}, and numbers have a decimal point. An anisotropic one has {}",
        is_elastic ? "SELECTION=E,nu, as in 255=210,0.3" : "SELECTION=k, as in 255=1.5",
        is_elastic ? "E1,E2,nu12,nu23,G12, or E1,E2,E3,nu12,nu13,nu23,G12,G13,G23"
                   : "k1,k2,k3, and perhaps k23,k13,k12");
  }
  if (numbers[0] < 0) {
    throw InputError("{} cannot be negative", is_elastic ? "Young's modulus" : "a conductivity");
  }
  return {numbers[0], is_elastic ? std::optional(numbers[1]) : std::nullopt};
}

Eigen::Matrix3d read_rotation(std::string_view text) {
  constexpr double typed_digits = 1e-3;
  constexpr double rounding = 1e-14;
  const std::vector<double> numbers = finite_numbers(text);
  Eigen::Matrix3d rotation = numbers.size() == 9
                                 ? Eigen::Matrix3d(Eigen::Matrix3d(numbers.data()).transpose())
                                 : read_turns(text);
  if (!rotation.lazyProduct(rotation.transpose()).isIdentity(typed_digits)) {
    throw InputError("the matrix is no rotation: its columns must be unit vectors at right angles");
  }
  for (int step = 0; step < 3; ++step) {  // towards the nearest one that is exact
    rotation = (rotation + rotation.inverse().transpose()).eval() / 2;
  }
  return (rotation.array().abs() > rounding).select(rotation, 0);
}

bool is_transversely_isotropic(const Phase& phase) {
  constexpr double alike = 0.01;
  if (phase.expansion && phase.expansion->y() != phase.expansion->z()) {
    return false;
  }
  return phase.is_isotropic() ||
         (rotated(phase.tensor, read_turns("x:60")) - phase.tensor).cwiseAbs().maxCoeff() <=
             alike * phase.tensor.diagonal().minCoeff();
}

}  // namespace pixvem
