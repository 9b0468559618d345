// A library to preload into the program. The first time that a file is renamed to a path that
// matches MISHAP_PATH, it sends the signal MISHAP_SIGNAL, or without one, fails the renaming.

#include <cerrno>
#include <csignal>
#include <cstdio>
#include <cstdlib>
#include <utility>

#include <fcntl.h>
#include <fnmatch.h>
#include <unistd.h>

int rename(const char* from, const char* to) noexcept {
  static bool has_happened = false;
  if (fnmatch(std::getenv("MISHAP_PATH"), to, 0) == 0 && !std::exchange(has_happened, true)) {
    const char* signal = std::getenv("MISHAP_SIGNAL");
    if (signal == nullptr) {
      errno = EIO;
      return -1;
    }
    kill(getpid(), std::atoi(signal));
    while (std::getenv("MISHAP_WAITS") != nullptr) {  // so that the signal ends the run here
      pause();
    }
  }
  return renameat(AT_FDCWD, from, AT_FDCWD, to);
}
