#include "base/free_memory.hpp"

#include <algorithm>
#include <cmath>
#include <fstream>
#include <string>

#include <sys/resource.h>
#include <unistd.h>

#include "base/text.hpp"

namespace pixvem {
namespace {

namespace fs = std::filesystem;

constexpr double kib = 1024;

/// The number after the word `key` in a file, or with no key, its first word.
double number_in(const fs::path& path, const std::string& key, double otherwise) {
  std::ifstream file(path);
  for (std::string word; !key.empty() && file >> word && word != key;) {
  }
  double number = 0;
  return file >> number ? number : otherwise;
}

struct Hierarchy {
  const char* mount;
  const char* limit_file;
  const char* use_key;  // leaves out cached files, which give way
};
constexpr Hierarchy version_1{"sys/fs/cgroup/memory", "memory.limit_in_bytes", "total_rss"};
constexpr Hierarchy version_2{"sys/fs/cgroup", "memory.max", "anon"};

/// In a container the group's own folder may be mounted as the top one.
double room_in_group(const fs::path& root, const Hierarchy& hierarchy, const fs::path& group) {
  const fs::path folder = root / hierarchy.mount / group;
  const double room = number_in(folder / hierarchy.limit_file, "", HUGE_VAL) -
                      number_in(folder / "memory.stat", hierarchy.use_key, 0);
  return group.empty() ? room : std::min(room, room_in_group(root, hierarchy, group.parent_path()));
}

double room_under(int resource, const std::string& use_key) {
  rlimit limit{RLIM_INFINITY, RLIM_INFINITY};
  getrlimit(resource, &limit);
  return limit.rlim_cur == RLIM_INFINITY ? HUGE_VAL
                                         : static_cast<double>(limit.rlim_cur) -
                                               kib * number_in("/proc/self/status", use_key, 0);
}

}  // namespace

double free_memory(const fs::path& root) {
  double room = kib * number_in(root / "proc/meminfo", "MemAvailable:", HUGE_VAL);
  std::ifstream groups(root / "proc/self/cgroup");
  for (std::string id, controllers, group; std::getline(groups, id, ':') &&
                                           std::getline(groups, controllers, ':') &&
                                           std::getline(groups, group);) {
    if (controllers.empty() || std::ranges::count(text::split(controllers, ','), "memory") > 0) {
      room = std::min(room, room_in_group(root, controllers.empty() ? version_2 : version_1,
                                          fs::path(group).relative_path()));
    }
  }
  return room;
}

double free_address_space() {
  return std::min(room_under(RLIMIT_AS, "VmSize:"), room_under(RLIMIT_DATA, "VmData:"));
}

double resident_memory() {
  double all_pages = 0;
  double resident_pages = 0;
  std::ifstream("/proc/self/statm") >> all_pages >> resident_pages;
  return resident_pages * static_cast<double>(sysconf(_SC_PAGESIZE));
}

}  // namespace pixvem
