#include "base/parallel.hpp"

#include <algorithm>
#include <atomic>
#include <cstdlib>
#include <exception>
#include <mutex>
#include <thread>

#include <sched.h>

#include "base/interrupt.hpp"
#include "base/memory_budget.hpp"
#include "base/progress.hpp"
#include "base/team.hpp"

namespace pixvem {
namespace {

/// glibc returns freed memory to the system above a threshold, so the scratch matrices of each
/// element would be paged in afresh. Freeing one larger block raises that threshold to its size.
bool keep_scratch_memory() {
  constexpr std::size_t scratch_bytes = 16 << 20;
  void* volatile block = std::malloc(scratch_bytes);
  std::free(block);
  return true;
}

/// Batch systems tell a job's share of a machine by OMP_NUM_THREADS, or by its affinity.
int default_thread_count() {
  const char* asked = std::getenv("OMP_NUM_THREADS");
  if (const long count = asked != nullptr ? std::strtol(asked, nullptr, 10) : 0; count > 0) {
    return static_cast<int>(std::min<long>(count, CPU_SETSIZE));
  }
  cpu_set_t cores;
  return sched_getaffinity(0, sizeof cores, &cores) == 0
             ? CPU_COUNT(&cores)
             : std::max(1, static_cast<int>(std::thread::hardware_concurrency()));
}

thread_local int chosen_thread_count = 0;

}  // namespace

void set_thread_count(int count) {
  chosen_thread_count = count;
}

int thread_count() {
  static const int by_default = default_thread_count();
  return chosen_thread_count > 0 ? chosen_thread_count : by_default;
}

void parallel_for(std::int64_t count, const std::function<void(std::int64_t)>& body,
                  std::string_view task) {
  [[maybe_unused]] static const bool once = keep_scratch_memory();
  const std::int64_t chunk = std::max<std::int64_t>(1, count / (128 * thread_count()));
  Progress progress(task, count);
  std::atomic<std::int64_t> first_failure = count;
  std::exception_ptr failure;
  std::mutex failure_mutex;

  const auto run_chunk = [&](std::int64_t begin) {
    const std::int64_t end = std::min(count, begin + chunk);
    for (std::int64_t i = begin; i < end && i < first_failure; ++i) {
      try {
        if (i == begin) {
          check_interrupt();
          MemoryBudget::check();
        }
        body(i);
      } catch (...) {
        const std::scoped_lock lock(failure_mutex);
        if (i < first_failure) {
          first_failure = i;
          failure = std::current_exception();
        }
      }
    }
    progress.advance(end - begin);
  };
  std::atomic<std::int64_t> next = 0;
  work_as_team(static_cast<int>(std::min<std::int64_t>(thread_count(), count)) - 1, [&] {
    for (std::int64_t begin = next.fetch_add(chunk); begin < count; begin = next.fetch_add(chunk)) {
      run_chunk(begin);
    }
  });
  if (failure) {
    std::rethrow_exception(failure);
  }
}

void parallel_ranges(std::int64_t count,
                     const std::function<void(std::int64_t, std::int64_t)>& body) {
  parallel_for((count + range_length - 1) / range_length, [&](std::int64_t i) {
    body(i * range_length, std::min(count, (i + 1) * range_length));
  });
}

}  // namespace pixvem
