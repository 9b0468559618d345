#include "cli/signals.hpp"

#include <atomic>
#include <csignal>
#include <cstdlib>
#include <thread>

#include <semaphore.h>

#include "base/staged_folder.hpp"
#include "cli/console.hpp"

namespace pixvem::cli {
namespace {

// A handler may do next to nothing, so it wakes a thread.
sem_t signalled;
std::atomic<int> last_signal;

void note_signal(int signal) {
  last_signal = signal;
  sem_post(&signalled);
}

void end_when_signalled() {
  while (sem_wait(&signalled) != 0) {
  }
  StagedFolder::abandon_all();
  std::signal(last_signal, SIG_DFL);
  std::raise(last_signal);
}

}  // namespace

void handle_signals() {
  std::signal(SIGPIPE, SIG_IGN);
  std::signal(SIGXFSZ, SIG_IGN);
  sem_init(&signalled, 0, 0);
  std::thread(end_when_signalled).detach();
  for (const int signal : {SIGINT, SIGTERM, SIGHUP, SIGQUIT, SIGXCPU}) {
    if (std::signal(signal, note_signal) == SIG_IGN) {  // as under nohup
      std::signal(signal, SIG_IGN);
    }
  }
}

void end_with_error(const std::string& message) {
  print_message("error", message);
  StagedFolder::abandon_all();
  std::_Exit(bad_input);
}

}  // namespace pixvem::cli
