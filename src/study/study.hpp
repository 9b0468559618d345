#pragma once

#include <span>
#include <string>
#include <vector>

#include "pixvem/pixvem.hpp"
#include "study/trial.hpp"
#include "study/variation.hpp"

namespace pixvem {

/// A problem, to be solved for every combination of the variations' steps.
struct Study {
  Job job;
  std::filesystem::path file;  ///< that the job was read from
  /// The first runs along each series, and the others tell the series apart.
  std::vector<Variation> variations;
  /// Keys of the result. By default the unknowns, and the errors or else the integral.
  std::vector<std::string> report{};
  /// The key along the plot's x axis. By default the first that is varied.
  std::string x{};
};

struct StudyResult {
  Study study;
  std::vector<Series> series;
  double seconds = 0;

  std::vector<std::string> warnings() const;
};

/// Checks every problem before it solves the first, and solves none twice. A run that fails is
/// recorded, and the others go on.
std::vector<StudyResult> run_studies(std::span<const Study> studies);

void throw_if_failed(std::span<const StudyResult> results);

}  // namespace pixvem
