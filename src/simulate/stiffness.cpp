#include <Eigen/Cholesky>
#include <fmt/format.h>

#include "simulate/calibration.hpp"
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

/// By reciprocity, the mean stress that heat causes in a held specimen is −⟨α : σ⟩ for the stress σ
/// of each unit strain, so it takes no solve (Levin, 1967). An expansion that all share is exact,
/// and is taken off first.
void add_expansion(const Readings& readings, const Problem& problem, StiffnessAnswer& found) {
  const int dimension = problem.domain.dimension;
  double least = dimension == 2 ? 0 : HUGE_VAL;  // in plane strain, z does not expand
  double most = -least;
  for (const Phase& phase : problem.phases) {
    least = std::min(least, phase.expansion->minCoeff());
    most = std::max(most, phase.expansion->maxCoeff());
  }
  const double shared = (least + most) / 2;
  const auto work = [&](const RuleValues& values) {
    const Phase& phase = problem.phases[values.label - 1];
    const Matrix stress = problem.equation.material(values.label)
                              .law->outputs(values.points, values.u, {})[solid_output::stress]
                              .values;
    double sum = 0;
    for (Eigen::Index row = 0; row < stress.rows(); ++row) {
      const Eigen::Matrix3d axes = phase.orientation.at(values.points, row);
      Eigen::Matrix3d alpha = (axes * phase.expansion->asDiagonal()).lazyProduct(axes.transpose());
      alpha.diagonal().head(dimension).array() -= shared;
      for (int i = 0; i < 3; ++i) {
        sum += values.weights[row] *
               (alpha(i, i) * stress(row, i) + 2 * alpha(i, (i + 1) % 3) * stress(row, 3 + i));
      }
    }
    return Eigen::RowVectorXd::Constant(1, sum);
  };
  Vector stresses(found.tensor.rows());
  for (int i = 0; i < stresses.size(); ++i) {
    stresses[i] = readings.integrators[i](1, work).col(0).sum() / problem.domain.specimen_measure();
  }
  found.expansion = product(*found.compliance, stresses);
  found.expansion->head(dimension).array() += shared;
  found.expansion_error = calibration::expansion_per_stiffness_error * found.error * (most - least);
}

}  // namespace

StiffnessAnswer answer(const Stiffness& /*question*/, Laboratory& laboratory) {
  const Domain& domain = laboratory.domain();
  Experiment experiment = gripping_all_sides(domain);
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
  StiffnessAnswer found{readings.mean_energy, strains,  readings.errors.maxCoeff(),
                        readings.solid_share, outlooks, compliance_of(readings.mean_energy)};
  if (const bool expands = laboratory.problem().phases.front().expansion.has_value();
      expands && found.compliance) {
    add_expansion(readings, laboratory.problem(), found);
  } else if (expands) {
    laboratory.warn("the thermal expansion is left out, since some strain takes no stress");
  }
  return found;
}

}  // namespace pixvem
