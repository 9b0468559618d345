#pragma once

#include <stdexcept>
#include <utility>

#include <fmt/format.h>

namespace pixvem {

/// The user's input is at fault. The message names the cause; the program exits with status 2.
class InputError : public std::runtime_error {
 public:
  template <class... Args>
  explicit InputError(fmt::format_string<Args...> format, Args&&... args)
      : std::runtime_error(fmt::format(format, std::forward<Args>(args)...)) {}
};

/// The input was valid, but no trustworthy result came of it. The program exits with status 3.
class SolveError : public std::runtime_error {
 public:
  template <class... Args>
  explicit SolveError(fmt::format_string<Args...> format, Args&&... args)
      : std::runtime_error(fmt::format(format, std::forward<Args>(args)...)) {}
};

}  // namespace pixvem
