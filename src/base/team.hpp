// Threads that help a thread with its loops. They sleep soon when idle, and nobody waits for one
// that has not begun. OpenMP's do neither, which makes runs that share their cores stall.
#pragma once

#include <functional>

namespace pixvem {

/// Calls `work` on this thread, and on up to `helpers` others that come in time. Returns when all
/// those calls have. `work` must not throw. Within it, a team has no helpers.
void work_as_team(int helpers, const std::function<void()>& work);

/// Starts this thread's helpers now, and has each take what it needs of the address space.
void assemble_team(int helpers);

}  // namespace pixvem
