#pragma once

#include <functional>
#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "run/volume/domain.hpp"
#include "volume/field/model.hpp"
#include "volume/field/solution.hpp"

namespace pixvem::volume {

/// A model to be solved on a domain, with the settings of a problem's [method].
struct Job {
  const Problem& problem;
  Equation equation;
  std::vector<BoundaryPlace> places;
  std::vector<Matrix> mean_gradients;
  /// The parts to solve on; empty for all.
  std::function<bool(const Part&)> keep{};
  /// Whether the energy is the answer, as for a material's property, or the field is.
  bool for_energy = false;
};

struct JobResult {
  std::shared_ptr<const Body> body;
  Model model;
  Solved solved;
  double block = 0;
  int order = 0;
  /// For each case: of the energy, or of the field in the energy norm. Relative; NaN if unknown.
  Vector error_estimates;
  /// For each case, that of the field in the energy norm.
  Vector field_errors;
  int refinements = 0;
  std::string unmet_tolerance;  ///< a warning, if it is not met
  Vector used_entries;          ///< 0 for a boundary entry that applies nowhere
  double memory_estimate = 0;
  double mesh_seconds = 0;
};

/// Solves, and with a tolerance refines until the estimates meet it or memory would run out.
/// `energy_of` gives the energy of a result's first case, if that is not the answer itself.
JobResult run_job(Domain& domain, const Job& job,
                  const std::function<double(const JobResult&)>& energy_of = {});

}  // namespace pixvem::volume
