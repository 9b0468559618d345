#include <Eigen/Cholesky>
#include <fmt/format.h>

#include "simulate/laboratory.hpp"
#include "simulate/outlook.hpp"

namespace pixvem {
namespace {

std::optional<Matrix> compliance_of(const Matrix& stiffness) {
  constexpr double least_condition = 1e-8;  // below it, the softest modulus is the solver's error
  const Eigen::LLT<Matrix> factors(stiffness);
  if (factors.info() != Eigen::Success || !(factors.rcond() > least_condition)) {
    return std::nullopt;
  }
  return factors.solve(Matrix::Identity(stiffness.rows(), stiffness.cols()));
}

}  // namespace

StiffnessAnswer answer(const Stiffness& /*question*/, Laboratory& laboratory) {
  const Domain& domain = laboratory.domain();
  Sides border;
  for (int axis = 0; axis < domain.dimension; ++axis) {
    border |= domain.periodic[axis] ? Sides() : end_of(axis, false) | end_of(axis, true);
  }
  Experiment experiment{{}, {}, [border](const Part& part) {
                          return part.windings.any() ||
                                 (Sides(part.touches.to_ulong()) & border).any();
                        }};
  if (border.any()) {
    experiment.grips.push_back({border, 0b111});
  }
  std::vector<std::string> strains;
  for (const auto& [i, j] : {std::pair(0, 0), {1, 1}, {2, 2}, {1, 2}, {0, 2}, {0, 1}}) {
    if (j < domain.dimension) {
      Matrix strain = Matrix::Zero(3, 3);
      strain(i, j) = strain(j, i) = i == j ? 1 : 0.5;
      strains.push_back(fmt::format("{}{}", axis_names[i], axis_names[j]));
      experiment.cases.push_back({strains.back(), strain});
    }
  }

  const Readings readings = laboratory.run(experiment);
  for (int axis = 0; axis < domain.dimension; ++axis) {
    if (readings.spanning_shares[axis] == 0) {
      laboratory.warn(fmt::format("no part of the solid leads from one end to the other along {}",
                                  axis_names[axis]));
    }
  }
  const Vector diagonal = readings.mean_energy.diagonal();
  const Vector loaded = errors_of_loaded(diagonal, diagonal);
  std::vector<Outlook> outlooks;
  for (const double entry : loaded) {
    outlooks.push_back(outlook_of(entry, readings, static_cast<int>(outlooks.size()), laboratory));
  }
  return {readings.mean_energy, strains,  readings.errors.maxCoeff(),
          readings.solid_share, outlooks, compliance_of(readings.mean_energy)};
}

}  // namespace pixvem
