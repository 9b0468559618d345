#pragma once

namespace pixvem {

/// The bytes that this process may still take: what the machine has free, within the limits of its
/// container and of ulimit. Infinite if none of these can be found out.
double available_memory();

}  // namespace pixvem
