#pragma once

#include <memory>

#include "base/ranks.hpp"

namespace pixvem {

/// Starts MPI if a launcher has started several processes, and lets them reach each other.
/// Otherwise it is null.
std::unique_ptr<ranks::Link> link_by_mpi();

}  // namespace pixvem
