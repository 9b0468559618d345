#pragma once

#include <optional>
#include <string>

#include "plane/geometry/geometry.hpp"

namespace pixvem::plane {

/// If the pixels lose or break up a thin feature of the exact shapes: where, and the remedy.
std::optional<std::string> describe_missed_features(const Geometry& geometry);

}  // namespace pixvem::plane
