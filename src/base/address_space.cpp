#include "base/address_space.hpp"

#include <algorithm>
#include <cmath>
#include <mutex>

#include "base/free_memory.hpp"
#include "base/memory.hpp"
#include "base/memory_budget.hpp"
#include "base/team.hpp"

namespace pixvem {
namespace {

/// Its stack and its arena of malloc.
constexpr double bytes_per_thread = 72 << 20;
constexpr double least_bytes_for_work = 32 << 20;

}  // namespace

int reserve_threads(int wanted) {
  const double room = free_address_space();
  if (std::isinf(room)) {
    return wanted;
  }
  static std::mutex mutex;
  static int reserved = 0;
  const std::scoped_lock lock(mutex);
  if (reserved == 0 && room < least_bytes_for_work) {
    throw MemoryRefusal(
        "ulimit -v or -d leaves too little memory to start: raise it by {:.2g} GB or more",
        (least_bytes_for_work - room) / gigabyte);
  }
  const int affordable = reserved + static_cast<int>(std::clamp(room / 2 / bytes_per_thread, 0.0,
                                                                static_cast<double>(wanted)));
  const int count = std::max(1, std::min(wanted, affordable));
  if (count > reserved) {
    reserved = count;
    assemble_team(count - 1);
  }
  return count;
}

}  // namespace pixvem
