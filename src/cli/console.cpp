#include "cli/console.hpp"

#include <cstdio>
#include <utility>

#include <fmt/core.h>
#include <unistd.h>

#include "base/abridge.hpp"
#include "base/progress.hpp"
#include "base/stopwatch.hpp"
#include "output/formats/text.hpp"

namespace pixvem::cli {
namespace {

/// A standard error that cannot be written does not stop the work.
template <class... Args>
void say(fmt::format_string<Args...> format, Args&&... args) {
  std::fputs(fmt::format(format, std::forward<Args>(args)...).c_str(), stderr);
}

/// Draws the outermost task: the steps of a sweep matter more than those of each solve in it.
class ProgressBar {
 public:
  void operator()(std::string_view task, double fraction) {
    if (task_.empty()) {
      task_ = task;
      announced_ = false;
    }
    if (task != task_) {
      return;
    }
    if (fraction >= 1) {
      task_.clear();
      if (is_terminal_ && announced_) {
        say("\r\033[K");
      }
    } else if (is_terminal_ && age_.seconds() > 1 &&
               (!announced_ || since_drawn_.seconds() > 0.1)) {
      constexpr int width = 30;
      const int done = static_cast<int>(fraction * width);
      say("\r\033[K{:<24} [{:#<{}}{:.<{}}] {:3.0f} %", task, "", done, "", width - done,
          100 * fraction);
      since_drawn_.lap();
      announced_ = true;
    } else if (!is_terminal_ && age_.seconds() > 10 && !announced_) {
      say("pixvem: {} ...\n", task);
      announced_ = true;
    }
  }

 private:
  bool is_terminal_ = isatty(STDERR_FILENO) != 0;
  std::string task_;
  bool announced_ = false;
  Stopwatch age_;
  Stopwatch since_drawn_;
};

}  // namespace

void show_progress() {
  set_progress_listener(ProgressBar());
}

void print_message(std::string_view kind, std::string_view message) {
  say("pixvem: {}: {}\n", kind, single_line(abridge(message, message_length)));
}

void print_warnings(const std::vector<std::string>& warnings) {
  for (const std::string& warning : warnings) {
    print_message("warning", warning);
  }
}

}  // namespace pixvem::cli
