#include "cli/console.hpp"

#include <algorithm>
#include <cstdio>
#include <utility>

#include <fmt/format.h>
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

/// Names the tasks that are under way, the outermost first, and draws how far the innermost is.
class ProgressBar {
 public:
  void operator()(std::string_view name, double fraction) {
    auto task = std::ranges::find(tasks_, name, &Task::name);
    task = task != tasks_.end() ? task : tasks_.insert(task, {std::string(name), 0});
    task->fraction = fraction;
    if (fraction >= 1) {
      tasks_.erase(task);
    }
    if (tasks_.empty() && is_drawn_) {
      say("\r\033[K");
      is_drawn_ = false;
    } else if (!tasks_.empty() && is_terminal_ && age_.seconds() > 1 &&
               (fraction == 0 || since_shown_.seconds() > 0.1)) {
      constexpr int width = 16;
      const int done = static_cast<int>(tasks_.back().fraction * width);
      say("\r\033[K[{:#<{}}{:.<{}}] {:.60}", "", done, "", width - done, line());
      is_drawn_ = true;
      since_shown_.lap();
    } else if (!tasks_.empty() && !is_terminal_ && since_shown_.seconds() > 10) {
      say("pixvem: {}\n", line());
      since_shown_.lap();
    }
  }

 private:
  struct Task {
    std::string name;
    double fraction;
  };

  std::string line() const {
    std::string text;
    for (const auto& [name, fraction] : tasks_) {
      text += fmt::format("{}{}{}", text.empty() ? "" : ": ", name,
                          fraction > 0 ? fmt::format(" {:.0f} %", 100 * fraction) : "");
    }
    return text;
  }

  bool is_terminal_ = isatty(STDERR_FILENO) != 0;
  std::vector<Task> tasks_;
  bool is_drawn_ = false;
  Stopwatch age_;
  Stopwatch since_shown_;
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
