#pragma once

#include <cstddef>

namespace pixvem {

/// The bytes that this process may still take: what the machine has free, within the limits of its
/// container and of ulimit. Infinite if none of these can be found out.
double available_memory();

inline constexpr double gigabyte = 1e9;

/// Asks for large pages under memory that has not been touched yet. A page fault costs as much as
/// several passes over its page.
void prefer_huge_pages(void* start, std::size_t bytes);

}  // namespace pixvem
