#pragma once

#include <string>
#include <vector>

#include "run/run.hpp"

namespace pixvem {

using Warnings = std::vector<std::string>;

/// What a user should know before trusting a run's numbers.
Warnings collect_warnings(const Run& run);

/// `used` is 0 for an entry that applies nowhere.
void warn_of_unused_entries(const std::vector<BoundaryPlace>& places, const Vector& used,
                            Warnings& warnings);
void warn_of_floating_parts(const std::vector<FloatingPartReport>& parts, int components,
                            Warnings& warnings);

}  // namespace pixvem
