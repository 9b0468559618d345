#pragma once

#include <functional>

#include "base/stopwatch.hpp"

namespace pixvem {

/// While this lives, the loops of parallel_for that this thread starts call `check` on this thread,
/// at most 20 times a second. It stops the work by throwing. An empty `check` is never called.
class InterruptScope {
 public:
  explicit InterruptScope(std::function<void()> check);
  InterruptScope(const InterruptScope&) = delete;
  InterruptScope& operator=(const InterruptScope&) = delete;
  ~InterruptScope();

 private:
  friend void check_interrupt();

  std::function<void()> check_;
  InterruptScope* outer_;
  Stopwatch since_check_;
};

/// Calls the check of this thread's innermost InterruptScope, if it is due.
void check_interrupt();

}  // namespace pixvem
