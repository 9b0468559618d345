#pragma once

// What the public classes hide, and how their calls enter the library.

#include <functional>
#include <memory>
#include <optional>

#include "base/abridge.hpp"
#include "base/address_space.hpp"
#include "base/error.hpp"
#include "base/interrupt.hpp"
#include "base/parallel.hpp"
#include "output/folder.hpp"
#include "output/presentation.hpp"
#include "pixvem/pixvem.hpp"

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
    const InterruptScope scope(interrupt_check);
    try {
      set_thread_count(reserve_threads(threads.value_or(count.before)));
      return work();
    } catch (const InputError& error) {
      throw Error(Error::Cause::input, abridge(error.what(), message_length));
    } catch (const SolveError& error) {
      throw Error(Error::Cause::solve, abridge(error.what(), message_length));
    }
  }
};

struct Result::State {
  CallContext context;
  Presentation shown;
  std::optional<Report> report;  ///< if anything was solved
  Document given;
  Destination destination;

  std::span<const Report::Case> cases() const {
    return report ? std::span(report->cases) : std::span<const Report::Case>();
  }

  void save(const std::filesystem::path& folder, FileChoice files) const;
};

struct FieldSet::State {
  CallContext context;
  std::shared_ptr<const Fields> fields;
  int dimension;
  Outputs layout = fields->layout();
};

inline PixelGrid pixel_grid(const ImageGrid& grid) {
  const auto& [pixel_size, origin, direction] = grid.placement;
  return {grid.shape, pixel_size, origin, direction, grid.unit};
}

template <class... Args>
[[noreturn]] void reject(fmt::format_string<Args...> format, Args&&... args) {
  throw Error(Error::Cause::input,
              abridge(fmt::format(format, std::forward<Args>(args)...), message_length));
}

}  // namespace pixvem
