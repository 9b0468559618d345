#pragma once

#include <optional>
#include <string>

#include "study/paper/reproduce.hpp"
#include "study/study.hpp"

namespace pixvem {

/// The table, and the whole result of each run.
std::string study_json(const StudyResult& result);

/// The same for the runs of a property, of which `keys` come first.
std::string rows_json(const Series& runs, const std::vector<std::string>& keys,
                      const std::optional<Table>& statistics, double seconds);

/// The table of each sweep, by its name.
std::string reproduction_json(const paper::Reproduction& reproduction);

}  // namespace pixvem
