#include "base/memory.hpp"

#include <algorithm>
#include <memory>

#include <sys/mman.h>

#include "base/free_memory.hpp"

namespace pixvem {

double available_memory() {
  return std::min(free_memory(), free_address_space());
}

void prefer_huge_pages([[maybe_unused]] void* start, [[maybe_unused]] std::size_t bytes) {
#ifdef MADV_HUGEPAGE
  if (constexpr std::size_t page = 2 << 20; std::align(page, page, start, bytes) != nullptr) {
    madvise(start, bytes / page * page, MADV_HUGEPAGE);
  }
#endif
}

}  // namespace pixvem
