#include "base/parallel.hpp"

#include <algorithm>
#include <atomic>
#include <cstdlib>
#include <exception>
#include <mutex>

#include "base/interrupt.hpp"
#include "base/memory_budget.hpp"
#include "base/progress.hpp"

#ifdef _OPENMP
#include <omp.h>
#include <pthread.h>
#endif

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

#ifdef _OPENMP
/// The child of a fork has none of OpenMP's idle threads, and would wait for them. So they end
/// before a fork, and both processes start new ones when they need them.
[[maybe_unused]] const int ends_threads_before_forks =
    pthread_atfork([] { omp_pause_resource_all(omp_pause_soft); }, nullptr, nullptr);
#endif

}  // namespace

#ifdef _OPENMP
void set_thread_count(int count) {
  omp_set_num_threads(count);
}
int thread_count() {
  return omp_get_max_threads();
}
#else
void set_thread_count(int /*count*/) {}
int thread_count() {
  return 1;
}
#endif

void parallel_for(std::int64_t count, const std::function<void(std::int64_t)>& body,
                  std::string_view task) {
  [[maybe_unused]] static const bool once = keep_scratch_memory();
  const std::int64_t chunk = std::max<std::int64_t>(1, count / (128 * thread_count()));
  Progress progress(task, count);
  std::atomic<std::int64_t> first_failure = count;
  std::exception_ptr failure;
  std::mutex failure_mutex;

#pragma omp parallel for schedule(dynamic) if (count > 1)
  for (std::int64_t begin = 0; begin < count; begin += chunk) {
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
  }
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
