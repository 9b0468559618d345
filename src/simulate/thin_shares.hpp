#pragma once

#include <span>

#include "model/problem.hpp"

namespace pixvem {

/// For a property, from some boxes of its image. A thin run between moduli that differ little can
/// neither block nor bridge, and counts less.
ThinShares measure_thin_shares(std::span<const Image> boxes, const Problem& problem);

}  // namespace pixvem
