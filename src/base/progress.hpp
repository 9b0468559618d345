#pragma once

#include <atomic>
#include <cstdint>
#include <functional>
#include <string>
#include <string_view>

namespace pixvem {

/// Hears how far a task is: `fraction` runs from 0, as it starts, to 1, as it ends.
using ProgressListener = std::function<void(std::string_view task, double fraction)>;

/// The library prints nothing itself; a front end listens. Calls never overlap.
void set_progress_listener(ProgressListener listener);

/// Reports a task of `steps` steps for as long as it lives. A task with no name is silent.
class Progress {
 public:
  explicit Progress(std::string_view task, std::int64_t steps = 1);
  Progress(const Progress&) = delete;
  Progress& operator=(const Progress&) = delete;
  ~Progress();

  /// Safe to call from any thread.
  void advance(std::int64_t steps = 1);

 private:
  void report(double fraction) const;

  std::string task_;
  std::int64_t steps_;
  std::atomic<std::int64_t> done_ = 0;
};

}  // namespace pixvem
