#pragma once

#include <functional>

#include "flow/stokes.hpp"

namespace pixvem::flow {

/// x = M b. x has room for the ghosts.
using Cycle = std::function<void(const Quads& b, Quads& x)>;

/// A W-cycle of aggregation for the four networks at once: a fixed, symmetric and positive M ≈ A⁻¹.
/// It does not depend on the threads. `of` must outlive it, and all ranks must call together.
Cycle multigrid_cycle(const Stokes& of);

}  // namespace pixvem::flow
