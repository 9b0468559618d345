#pragma once

#include <optional>
#include <string>

#include "volume/geometry/geometry.hpp"

namespace pixvem::volume {

/// If the voxels lose or bridge a thin feature of the exact shapes: where, and the remedy.
std::optional<std::string> describe_missed_features(const Geometry& geometry);

}  // namespace pixvem::volume
