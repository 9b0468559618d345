#pragma once

#include <cstdint>
#include <functional>
#include <string_view>

namespace pixvem {

/// Sets the number of threads for this thread's later work. The default is one for each core.
void set_thread_count(int count);
int thread_count();

/// Calls `body(i)` for 0 <= i < count, on all threads and in no set order. If calls throw, the
/// exception of the lowest i is rethrown, so that an error message does not depend on timing.
/// A loop with a `task` name reports its progress.
void parallel_for(std::int64_t count, const std::function<void(std::int64_t)>& body,
                  std::string_view task = {});

inline constexpr std::int64_t range_length = 2048;

/// For cheap bodies: calls `body(begin, end)` on ranges of range_length that cover 0 <= i < count.
void parallel_ranges(std::int64_t count,
                     const std::function<void(std::int64_t begin, std::int64_t end)>& body);

}  // namespace pixvem
