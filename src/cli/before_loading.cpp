// Runs before the libraries start up, since OpenBLAS may never return from that: see
// base/address_space.hpp. So it uses little more than system calls.

#include <algorithm>
#include <cstdlib>
#include <string_view>

#include <sys/mman.h>
#include <unistd.h>

#include "base/address_space.hpp"
#include "cli/signals.hpp"

namespace pixvem::cli {
namespace {

/// For the other libraries, and the start of the program.
constexpr std::size_t spare_bytes = 24 << 20;

long blas_threads(char** environment) {
  const long processors = sysconf(_SC_NPROCESSORS_CONF);
  constexpr std::string_view setting = "OMP_NUM_THREADS=";
  for (; *environment != nullptr; ++environment) {
    if (std::string_view(*environment).starts_with(setting)) {
      const long count = std::strtol(*environment + setting.size(), nullptr, 10);
      return count > 0 ? std::min(count, processors) : processors;
    }
  }
  return processors;
}

bool can_map(std::size_t bytes) {
  void* start = mmap(nullptr, bytes, PROT_READ | PROT_WRITE,
                     MAP_PRIVATE | MAP_ANONYMOUS | MAP_NORESERVE, -1, 0);
  return start != MAP_FAILED && munmap(start, bytes) == 0;
}

void require_room_to_load(int /*argc*/, char** /*argv*/, char** environment) {
  if (!can_map(blas_threads(environment) * blas_buffer_bytes + spare_bytes)) {
    constexpr std::string_view message =
        "pixvem: error: ulimit -v or -d leaves too little memory to start: OpenBLAS maps 0.13 GB "
        "for each processor. Raise the limit, or set OMP_NUM_THREADS to fewer\n";
    [[maybe_unused]] const auto written = write(STDERR_FILENO, message.data(), message.size());
    _exit(bad_input);
  }
}

[[gnu::used, gnu::section(".preinit_array")]] auto* const runs_first = require_room_to_load;

}  // namespace
}  // namespace pixvem::cli
