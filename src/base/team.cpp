#include "base/team.hpp"

#include <atomic>
#include <chrono>
#include <condition_variable>
#include <cstdlib>
#include <latch>
#include <memory>
#include <mutex>
#include <thread>
#include <vector>

#include <pthread.h>

namespace pixvem {
namespace {

/// Waits for a condition on atomics. A solver's loops follow each other sooner than a thread wakes,
/// so it first stays awake for a moment, though ready to give way to any other thread.
class Signal {
 public:
  template <class Condition>
  void await(const Condition& holds) {
    const auto end = std::chrono::steady_clock::now() + std::chrono::microseconds(200);
    while (!holds()) {
      if (std::chrono::steady_clock::now() > end) {
        std::unique_lock lock(mutex_);
        changed_.wait(lock, holds);
        return;
      }
      std::this_thread::yield();
    }
  }

  void notify() {
    const std::scoped_lock lock(mutex_);
    changed_.notify_all();
  }

 private:
  std::mutex mutex_;
  std::condition_variable changed_;
};

thread_local bool is_in_team = false;

class Team {
 public:
  Team() = default;
  Team(const Team&) = delete;
  Team& operator=(const Team&) = delete;
  ~Team() {
    is_over_ = true;
    called_.notify();
  }

  void run(int helpers, const std::function<void()>& work) {
    while (std::ssize(helpers_) < helpers) {
      helpers_.emplace_back([this] { help(); });
    }
    work_ = &work;
    seats_ = helpers;
    called_.notify();
    is_in_team = true;
    work();
    is_in_team = false;
    seats_ = 0;
    done_.await([&] { return busy_ == 0; });
  }

 private:
  void help() {
    is_in_team = true;
    while (!is_over_) {
      called_.await([&] { return seats_ > 0 || is_over_; });
      ++busy_;
      if (seats_-- > 0) {
        (*work_)();
      }
      if (--busy_ == 0) {
        done_.notify();
      }
    }
  }

  const std::function<void()>* work_ = nullptr;
  std::atomic<int> seats_ = 0;  // how many more helpers may join the work
  std::atomic<int> busy_ = 0;
  std::atomic<bool> is_over_ = false;
  Signal called_;
  Signal done_;
  std::vector<std::jthread> helpers_;
};

thread_local std::unique_ptr<Team> own_team;

/// The child of a fork has no helpers. So they end before it, and both processes start new ones.
[[maybe_unused]] const int ends_team_before_forks = pthread_atfork(
    [] {
      if (!is_in_team) {
        own_team.reset();
      }
    },
    nullptr, nullptr);

}  // namespace

void work_as_team(int helpers, const std::function<void()>& work) {
  if (helpers <= 0 || is_in_team) {
    work();
    return;
  }
  if (!own_team) {
    own_team = std::make_unique<Team>();
  }
  own_team->run(helpers, work);
}

void assemble_team(int helpers) {
  if (is_in_team) {
    return;
  }
  std::latch all(helpers + 1);
  work_as_team(helpers, [&] {
    void* volatile opens_its_arena = std::malloc(1);
    std::free(opens_its_arena);
    all.arrive_and_wait();
  });
}

}  // namespace pixvem
