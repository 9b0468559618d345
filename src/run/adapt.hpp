#pragma once

#include <vector>

#include "plane/mesh/blocks.hpp"
#include "run/run.hpp"

namespace pixvem {

/// Splits blocks and raises the order until the problem's tolerance is met, or something stands in
/// the way. Starts from the run's solution on `blocks`, and sets its solution, method and estimate.
void adapt(Run& run, std::vector<Block> blocks);

}  // namespace pixvem
