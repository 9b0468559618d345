#pragma once

#include <cstddef>
#include <optional>

namespace pixvem {

/// The bytes that this process may still take: what the machine has free, within the limits of its
/// container and of ulimit. Infinite if none of these can be found out.
double available_memory();

inline constexpr double gigabyte = 1e9;

/// The bytes that each rank may take, the same on all: `gigabytes`, or else its share of what is
/// free.
double memory_limit(std::optional<double> gigabytes);

/// Asks for large pages under memory that has not been touched yet. A page fault costs as much as
/// several passes over its page.
void prefer_huge_pages(void* start, std::size_t bytes);

}  // namespace pixvem
