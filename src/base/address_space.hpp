// Under ulimit -v or -d, where a thread might not start.
#pragma once

namespace pixvem {

/// Starts as many of the `wanted` threads as leave room for the work, and returns their number.
/// Throws a MemoryRefusal if there is no room for any work.
int reserve_threads(int wanted);

}  // namespace pixvem
