#include "base/memory.hpp"

#include <algorithm>
#include <memory>

#include <sys/mman.h>

#include "base/free_memory.hpp"
#include "base/parallel.hpp"

namespace pixvem {

double available_memory() {
  return std::min(free_memory(), free_address_space());
}

void prefer_huge_pages([[maybe_unused]] void* start, [[maybe_unused]] std::size_t bytes) {
#ifdef MADV_HUGEPAGE
  if (constexpr std::size_t page = 2 << 20; std::align(page, page, start, bytes) != nullptr) {
    madvise(start, bytes / page * page, MADV_HUGEPAGE);
    parallel_for(static_cast<std::int64_t>(bytes / page),
                 [start](std::size_t i) { static_cast<volatile char*>(start)[i * page] = 0; });
  }
#endif
}

}  // namespace pixvem
