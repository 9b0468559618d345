#pragma once

#include <string>
#include <vector>

#include "run/run.hpp"

namespace pixvem {

/// What a user should know before trusting the run's numbers.
std::vector<std::string> collect_warnings(const Run& run);

}  // namespace pixvem
