#pragma once

// What the public classes hide, and how their calls enter the library.

#include <functional>
#include <memory>
#include <optional>

#include "base/error.hpp"
#include "base/interrupt.hpp"
#include "base/parallel.hpp"
#include "pixvem/pixvem.hpp"
#include "run/answer.hpp"

namespace pixvem {

/// How a job's work is run, also later for its result and fields.
struct CallContext {
  std::optional<int> threads;
  std::function<void()> interrupt_check;

  /// Calls `work`, and turns the library's errors into the public one.
  template <class Work>
  auto call(const Work& work) const {
    struct ThreadCount {
      int before = thread_count();
      ~ThreadCount() { set_thread_count(before); }
    } const count;
    set_thread_count(threads.value_or(count.before));
    const InterruptScope scope(interrupt_check);
    try {
      return work();
    } catch (const InputError& error) {
      throw Error(Error::Cause::input, error.what());
    } catch (const SolveError& error) {
      throw Error(Error::Cause::solve, error.what());
    }
  }
};

struct Result::State {
  CallContext context;
  Answer answer;
};

struct FieldSet::State {
  CallContext context;
  std::shared_ptr<const Fields> fields;
  std::vector<NamedValues> layout;
  int dimension;
};

inline PixelGrid pixel_grid(const Shape& shape, const Placement& placement, std::string unit) {
  return {shape, placement.pixel_size, placement.origin, placement.direction, std::move(unit)};
}

template <class... Args>
[[noreturn]] void reject(fmt::format_string<Args...> format, Args&&... args) {
  throw Error(Error::Cause::input, fmt::format(format, std::forward<Args>(args)...));
}

}  // namespace pixvem
