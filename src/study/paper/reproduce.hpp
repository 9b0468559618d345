#pragma once

#include <filesystem>
#include <string>
#include <vector>

#include "study/paper/experiments.hpp"
#include "study/study.hpp"

namespace pixvem::paper {

/// The experiments of the paper, run.
struct Reproduction {
  struct Section {
    TestCase experiment;
    std::vector<std::size_t> results;  ///< of its sweeps, as indices
    Findings findings;
  };

  bool quick = false;
  std::vector<Section> sections;
  std::vector<StudyResult> results;

  double seconds() const;
  std::vector<std::string> warnings() const;
};

/// Runs the experiments with the given names, or all if there are none.
Reproduction reproduce(bool quick, const std::vector<std::string>& names);

/// Writes the page, a CSV file for each sweep and an SVG file for each plot. Returns the page.
std::filesystem::path write_reproduction(const Reproduction& reproduction,
                                         const std::filesystem::path& folder);

}  // namespace pixvem::paper
