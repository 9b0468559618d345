// How a job keeps its limit on memory: see docs/memory.md.
#pragma once

#include <optional>
#include <string>
#include <string_view>
#include <thread>

#include "base/error.hpp"
#include "base/stopwatch.hpp"

namespace pixvem {

/// A step was refused or stopped for want of memory. A lighter one may still succeed.
class MemoryRefusal : public InputError {
 public:
  using InputError::InputError;
};

/// At most this much of what a process holds before a job counts as the job's: the program and its
/// libraries do, and a caller's own data do not.
inline constexpr double program_bytes = 8e7;

/// The limit of the job that this thread runs, for as long as this lives. Without one, the limit is
/// what is free.
class MemoryBudget {
 public:
  explicit MemoryBudget(std::optional<double> gigabytes);
  MemoryBudget(const MemoryBudget&) = delete;
  MemoryBudget& operator=(const MemoryBudget&) = delete;
  ~MemoryBudget();

  /// The bytes that this rank may take beyond those that it holds now.
  static double left();

  /// The least of that over all ranks, which must call it together.
  static double left_on_all_ranks();

  /// Throws a MemoryRefusal unless that many more bytes are left. `step` is as in "factorising 100
  /// unknowns".
  static void require(double bytes, std::string_view step, std::string_view remedy);

  /// Throws a MemoryRefusal if the job has outgrown a limit that was given. Cheap enough for loops.
  static void check();

  /// What ends a refusal: how the limit can be lifted.
  static std::string_view way_out();

  /// A library cannot stop a step that outgrows the limit between two checks, but a program can end
  /// itself. With this set, a thread watches each later limit, and calls it with a message.
  static inline void (*on_overrun)(const std::string& message) = nullptr;

 private:
  /// Below that share of the limit.
  double room(double share) const;
  bool exceeds(double share) const;
  std::string overrun() const;

  std::optional<double> limit_;
  double uncounted_ = 0;
  Stopwatch since_check_;
  MemoryBudget* outer_;
  std::jthread watcher_;
};

}  // namespace pixvem
