#include "base/memory.hpp"

#include <algorithm>
#include <fstream>
#include <limits>
#include <memory>
#include <string>

#include <sys/mman.h>
#include <sys/resource.h>

#include "base/ranks.hpp"

namespace pixvem {
namespace {

constexpr double unlimited = std::numeric_limits<double>::infinity();

/// The number after the word `key` in a file, or with no key, its first word.
double number_in(const std::string& path, const std::string& key = {},
                 double otherwise = unlimited) {
  std::ifstream file(path);
  for (std::string word; !key.empty() && file >> word && word != key;) {
  }
  double number = 0;
  return file >> number ? number : otherwise;
}

/// The limits of the process's control group and of those around it, in version 2 and 1.
double container_limit() {
  std::string group;
  std::ifstream groups("/proc/self/cgroup");
  while (std::getline(groups, group) && !group.starts_with("0::")) {
  }
  double limit = number_in("/sys/fs/cgroup/memory/memory.limit_in_bytes");
  for (group = group.starts_with("0::") ? group.substr(3) + "/" : "/"; !group.empty();) {
    group.erase(group.rfind('/'));
    limit = std::min(limit, number_in("/sys/fs/cgroup" + group + "/memory.max"));
  }
  return limit;
}

}  // namespace

double available_memory() {
  constexpr double kib = 1024;
  rlimit address_space{RLIM_INFINITY, RLIM_INFINITY};
  getrlimit(RLIMIT_AS, &address_space);
  return std::min({kib * number_in("/proc/meminfo", "MemAvailable:"),
                   container_limit() - kib * number_in("/proc/self/status", "VmRSS:", 0),
                   static_cast<double>(address_space.rlim_cur) -
                       kib * number_in("/proc/self/status", "VmSize:", 0)});
}

double memory_limit(std::optional<double> gigabytes) {
  return gigabytes ? *gigabytes * gigabyte
                   : -ranks::max(-available_memory() / ranks::count_on_machine());
}

void prefer_huge_pages([[maybe_unused]] void* start, [[maybe_unused]] std::size_t bytes) {
#ifdef MADV_HUGEPAGE
  if (constexpr std::size_t page = 2 << 20; std::align(page, page, start, bytes) != nullptr) {
    madvise(start, bytes / page * page, MADV_HUGEPAGE);
  }
#endif
}

}  // namespace pixvem
