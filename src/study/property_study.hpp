// A property of one image, over the threshold, the size of the box or the binning: see
// docs/study.md.
#pragma once

#include <filesystem>
#include <optional>
#include <string>
#include <vector>

#include "base/input_log.hpp"
#include "output/formats/plot.hpp"
#include "study/trial.hpp"

namespace pixvem {

/// As Job::option takes it.
struct Flag {
  std::string name;
  std::string value;
};

struct PropertyStudy {
  Job image;  ///< with nothing else set
  std::string property;
  std::vector<Flag> flags;
  std::string variation;              ///< KEY=VALUES
  int boxes = 8;                      ///< the most of each size
  std::vector<std::string> report{};  ///< keys of the result, in place of the property's own
};

struct PropertyStudyResult {
  Series runs;
  std::vector<std::string> keys;    ///< that are reported
  std::optional<Table> statistics;  ///< for each size of box
  Plot plot;
  InputPaths inputs;
  double seconds;
};

/// Null for a word that names none.
JobCommand property_named(std::string_view name);

/// Reads the image once. A run that fails is recorded, and the others go on.
PropertyStudyResult run_property_study(const PropertyStudy& study);

/// study.csv, study.svg and study.json, and statistics.csv if there are any.
void write_property_study(const PropertyStudyResult& result, const std::filesystem::path& folder);

}  // namespace pixvem
