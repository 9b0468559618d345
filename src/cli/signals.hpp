// The ways in which the process ends early.
#pragma once

#include <string>

namespace pixvem::cli {

/// Exit statuses.
inline constexpr int bad_input = 2;
inline constexpr int failed_solve = 3;

/// From now on, Ctrl-C, SIGTERM and their like remove unfinished output before they end the
/// process. A broken pipe and a limit on the size of files fail the write, and do not end it.
void handle_signals();

/// From any thread, and likewise without leaving unfinished output. The status is bad_input.
[[noreturn]] void end_with_error(const std::string& message);

}  // namespace pixvem::cli
