#pragma once

#include <string>

#include "study/paper/reproduce.hpp"
#include "study/study.hpp"

namespace pixvem {

/// The table, and the whole result of each run.
std::string study_json(const StudyResult& result);

/// The table of each sweep, by its name.
std::string reproduction_json(const paper::Reproduction& reproduction);

}  // namespace pixvem
