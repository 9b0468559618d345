#pragma once

#include "linear/aggregate.hpp"

namespace pixvem {

/// A symmetric multigrid cycle. Its first level is aggregated as given, and each later one in cubes
/// of twice the side, or else by pairs once that makes too little progress. `of` must outlive the
/// result.
LinearMap multigrid_cycle(const Operator& of, const Aggregation& first);

}  // namespace pixvem
