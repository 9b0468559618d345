#pragma once

#include "run/result_values.hpp"
#include "run/run.hpp"

namespace pixvem {

SolutionValues solution_values(const Run& run);

/// The result, with the keys of docs/results.md.
Json result_json(const Run& run);

/// The main figures for a reader.
KeyValues summary(const Run& run);

}  // namespace pixvem
