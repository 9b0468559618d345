// What Linux tells of memory, in bytes.
#pragma once

#include <filesystem>

namespace pixvem {

/// What the machine has free, within the limits of this process's control groups, of version 1 or
/// 2, and of those around them. Infinite if it is unknown. `root` is that of /proc and /sys.
double free_memory(const std::filesystem::path& root = "/");

/// What ulimit -v and -d leave of this process's address space. Infinite without them.
double free_address_space();

double resident_memory();

}  // namespace pixvem
