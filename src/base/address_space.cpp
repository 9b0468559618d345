#include "base/address_space.hpp"

#include <algorithm>
#include <cmath>
#include <mutex>
#include <vector>

#include <unistd.h>

#include "base/free_memory.hpp"
#include "base/memory.hpp"
#include "base/memory_budget.hpp"
#include "base/parallel.hpp"

// OpenBLAS's pool, which keeps what it has mapped. With another BLAS these are null.
extern "C" [[gnu::weak, gnu::visibility("default")]] void* blas_memory_alloc(int);
extern "C" [[gnu::weak, gnu::visibility("default")]] void blas_memory_free(void*);

namespace pixvem {
namespace {

/// With its stack and its arena of malloc.
constexpr double bytes_per_thread = blas_buffer_bytes + (72 << 20);
constexpr double least_bytes_for_work = 32 << 20;

/// OpenBLAS has buffers for this many threads of its own. For more it would map others at any time.
const int threads_at_load = std::min<int>(thread_count(), sysconf(_SC_NPROCESSORS_CONF));

void map_blas_buffers(int count) {
  std::vector<void*> buffers(blas_memory_alloc != nullptr ? count : 0);
  std::ranges::generate(buffers, [] { return blas_memory_alloc(0); });
  std::ranges::for_each(buffers, blas_memory_free);
}

}  // namespace

void require_address_space(double bytes) {
  if (const double room = free_address_space(); room < bytes) {
    throw MemoryRefusal(
        "ulimit -v or -d leaves too little memory to start: raise it by {:.2g} GB or more",
        (bytes - room) / gigabyte);
  }
}

int reserve_threads(int wanted) {
  const double room = free_address_space();
  if (std::isinf(room)) {
    return wanted;
  }
  static std::mutex mutex;
  static int reserved = 0;
  const std::scoped_lock lock(mutex);
  if (reserved == 0) {
    require_address_space(blas_buffer_bytes + least_bytes_for_work);
  }
  const int affordable = reserved + static_cast<int>(std::clamp(room / 2 / bytes_per_thread, 0.0,
                                                                static_cast<double>(wanted)));
  const int count = std::max(1, std::min({wanted, threads_at_load, affordable}));
  if (count > reserved) {
    map_blas_buffers(count);
    reserved = count;
#pragma omp parallel num_threads(count)
    [[maybe_unused]] const std::vector<int> opens_its_arena(thread_count());
  }
  return count;
}

}  // namespace pixvem
