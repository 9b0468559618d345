#include "base/memory_budget.hpp"

#include <algorithm>
#include <chrono>
#include <cmath>
#include <utility>

#include <malloc.h>

#include "base/free_memory.hpp"
#include "base/memory.hpp"
#include "base/ranks.hpp"

namespace pixvem {
namespace {

constexpr std::chrono::duration<double> between_readings{0.002};

/// Shares of the limit, since a job grows between two readings. At the first a step is refused, and
/// at the second a watched process ends.
constexpr double usable_share = 0.93;
constexpr double fatal_share = 0.97;

/// A step that needs less is not worth a look at what is free.
constexpr double negligible_bytes = 2e6;

thread_local MemoryBudget* innermost_budget = nullptr;

/// Freed memory counts as resident until the allocator is told to return it.
void return_freed_memory() {
  malloc_trim(0);
}

}  // namespace

MemoryBudget::MemoryBudget(std::optional<double> gigabytes)
    : outer_(std::exchange(innermost_budget, this)) {
  if (gigabytes) {
    return_freed_memory();
    limit_ = *gigabytes * gigabyte;
    uncounted_ = std::max(0.0, resident_memory() - program_bytes);
  }
  if (gigabytes && on_overrun != nullptr) {
    watcher_ = std::jthread([this](const std::stop_token& stop) {
      for (; !stop.stop_requested(); std::this_thread::sleep_for(between_readings)) {
        if (exceeds(fatal_share)) {
          on_overrun(overrun());
        }
      }
    });
  }
}

MemoryBudget::~MemoryBudget() {
  innermost_budget = outer_;
}

double MemoryBudget::room(double share) const {
  return share * limit_.value_or(HUGE_VAL) + uncounted_ - resident_memory();
}

bool MemoryBudget::exceeds(double share) const {
  if (room(share) >= 0) {
    return false;
  }
  return_freed_memory();
  return room(share) < 0;
}

std::string MemoryBudget::overrun() const {
  return fmt::format(
      "this needs more than the {:.3g} GB of memory that --max-memory allows. A larger --block, a "
      "lower --order or a --crop takes less",
      limit_.value_or(HUGE_VAL) / gigabyte);
}

double MemoryBudget::left() {
  if (innermost_budget == nullptr || !innermost_budget->limit_) {
    return available_memory();
  }
  return_freed_memory();
  return std::min(innermost_budget->room(usable_share), free_address_space());
}

double MemoryBudget::left_on_all_ranks() {
  const bool is_given = innermost_budget != nullptr && innermost_budget->limit_;
  return -ranks::max(
      -std::min(left(), is_given ? HUGE_VAL : free_memory() / ranks::count_on_machine()));
}

void MemoryBudget::require(double bytes, std::string_view step, std::string_view remedy) {
  if (bytes < negligible_bytes) {
    check();
  } else if (const double room = left(); bytes > room) {
    throw MemoryRefusal("{} needs about {:.3g} GB more memory, and {:.3g} GB is left. {}; {}", step,
                        bytes / gigabyte, std::max(0.0, room) / gigabyte, remedy, way_out());
  }
}

void MemoryBudget::check() {
  MemoryBudget* budget = innermost_budget;
  if (budget == nullptr || !budget->limit_ ||
      budget->since_check_.seconds() < between_readings.count()) {
    return;
  }
  if (budget->exceeds(usable_share)) {
    throw MemoryRefusal("{}", budget->overrun());
  }
  budget->since_check_.lap();
}

std::string_view MemoryBudget::way_out() {
  constexpr double drift = 1e6;  // between two readings
  return free_address_space() < left() + drift ? "ulimit -v or -d sets the limit"
                                               : "--max-memory overrides the limit";
}

}  // namespace pixvem
