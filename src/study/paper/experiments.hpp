#pragma once

#include <functional>
#include <string>
#include <utility>
#include <vector>

#include "output/formats/plot.hpp"
#include "output/formats/table.hpp"
#include "study/trial.hpp"

namespace pixvem::paper {

/// The arguments of one `pixvem study`.
struct Sweep {
  std::string name;     ///< of its CSV file
  std::string example;  ///< examples/NAME.toml
  std::vector<std::string> settings;
  std::vector<std::vector<std::string>> variations;
  std::vector<std::string> report = {"unknowns", "unknowns_active", "error.h1", "error.l2"};
};

struct Findings {
  std::vector<std::pair<std::string, Table>> tables;  ///< with their titles
  std::vector<Plot> plots;
};

struct TestCase {
  std::string name;
  std::string title;
  std::string setup;
  std::string claim;  ///< what the paper reports
  std::vector<Sweep> sweeps;
  /// Given the series of all sweeps.
  std::function<Findings(const std::vector<Series>&)> present;
};

/// In the paper's order. The quick ones stop at coarser meshes.
std::vector<TestCase> experiments(bool quick);

}  // namespace pixvem::paper
