#include "base/progress.hpp"

#include <mutex>
#include <utility>

namespace pixvem {
namespace {

std::mutex listener_mutex;
ProgressListener current_listener;

}  // namespace

void set_progress_listener(ProgressListener listener) {
  const std::scoped_lock lock(listener_mutex);
  current_listener = std::move(listener);
}

Progress::Progress(std::string_view task, std::int64_t steps) : task_(task), steps_(steps) {
  report(0);
}

Progress::~Progress() {
  report(1);
}

void Progress::advance(std::int64_t steps) {
  const std::int64_t done = done_ += steps;
  if (done < steps_) {
    report(static_cast<double>(done) / static_cast<double>(steps_));
  }
}

void Progress::report(double fraction) const {
  if (task_.empty()) {
    return;
  }
  const std::scoped_lock lock(listener_mutex);
  if (current_listener) {
    current_listener(task_, fraction);
  }
}

}  // namespace pixvem
