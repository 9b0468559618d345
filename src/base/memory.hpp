#pragma once

#include <cstddef>
#include <vector>

namespace pixvem {

/// The bytes that this process may still take: what the machine has free, within the limits of its
/// container and of ulimit. Infinite if none of these can be found out.
double available_memory();

inline constexpr double gigabyte = 1e9;

/// Asks for large pages under memory that has not been touched yet, and has all threads fetch them.
/// A page fault costs as much as several passes over its page.
void prefer_huge_pages(void* start, std::size_t bytes);

/// A vector with a value for each voxel or the like, on such pages.
template <class T>
std::vector<T> large_vector(std::size_t size, const T& value = {}) {
  std::vector<T> values;
  values.reserve(size);
  prefer_huge_pages(values.data(), size * sizeof(T));
  values.resize(size, value);
  return values;
}

}  // namespace pixvem
