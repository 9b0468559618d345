#pragma once

#include <cstddef>
#include <cstring>
#include <exception>
#include <memory>
#include <optional>
#include <span>
#include <string>
#include <vector>

/// The processes of a job. Until join() is called, there is one rank.
///
/// Every rank must make the same calls in the same order. Each call first asks whether another
/// rank has failed, and then throws FailedElsewhere, so that no rank waits for a dead one.
namespace pixvem::ranks {

/// How many processes a launcher such as mpirun or srun has started along with this one.
int launched_tasks();

/// No rank: nothing is sent to it or received from it.
inline constexpr int nobody = -1;

using Bytes = std::vector<std::byte>;

/// How the ranks reach each other.
class Link {
 public:
  enum class Reduction { sum, max };

  virtual ~Link() = default;

  virtual void reduce(std::span<double> values, Reduction reduction) = 0;
  virtual Bytes gather(std::span<const std::byte> bytes) = 0;
  virtual Bytes pass(std::span<const std::byte> bytes, int to, int from) = 0;
  /// Ends all ranks.
  virtual void abort(int status) = 0;

  int count = 1;
  int own = 0;
  int on_machine = 1;
};

/// With no link, it does nothing.
void join(std::unique_ptr<Link> link);

int count();
int own();
/// The ranks that share this machine's memory, this one included.
int count_on_machine();

struct Failure {
  int status;
  std::string message;
};

class FailedElsewhere : public std::exception {
 public:
  const char* what() const noexcept override { return "another rank has failed"; }
};

/// The last call of each rank, with its own failure if it has one. Returns, on all ranks, the
/// failure of the lowest rank that had one.
std::optional<Failure> leave(const std::optional<Failure>& failure);

/// While this lives, calls do not ask for failures, because that costs a reduction each. A rank
/// that fails then aborts the job in leave().
class Unchecked {
 public:
  Unchecked();
  Unchecked(const Unchecked&) = delete;
  Unchecked& operator=(const Unchecked&) = delete;
  ~Unchecked();
};

/// Entry by entry, over all ranks.
void sum(std::span<double> values);
void max(std::span<double> values);

inline double sum(double value) {
  sum({&value, 1});
  return value;
}

inline double max(double value) {
  max({&value, 1});
  return value;
}

Bytes gather_bytes(std::span<const std::byte> bytes);
Bytes pass_bytes(std::span<const std::byte> bytes, int to, int from);

template <class T>
std::vector<T> from_bytes(const Bytes& bytes) {
  std::vector<T> values(bytes.size() / sizeof(T));
  if (!bytes.empty()) {
    std::memcpy(static_cast<void*>(values.data()), bytes.data(), bytes.size());
  }
  return values;
}

/// The values of all ranks, one after the other.
template <class T>
std::vector<T> gather(const std::vector<T>& values) {
  return from_bytes<T>(gather_bytes(std::as_bytes(std::span(values))));
}

/// Sends values to one rank, and returns those that another sends. Either may be this rank.
template <class T>
std::vector<T> pass(const std::vector<T>& values, int to, int from) {
  return from_bytes<T>(pass_bytes(std::as_bytes(std::span(values)), to, from));
}

/// The ranks that hold the slabs before and after this rank's, along z.
struct Neighbours {
  int below = nobody;
  int above = nobody;

  template <class T>
  std::vector<T> pass_up(const std::vector<T>& values) const {
    return pass(values, above, below);
  }
  template <class T>
  std::vector<T> pass_down(const std::vector<T>& values) const {
    return pass(values, below, above);
  }
};

}  // namespace pixvem::ranks
