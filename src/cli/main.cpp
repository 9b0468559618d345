// The process: its ranks, its signals and its exit status.

#include <cerrno>
#include <cmath>
#include <cstdio>
#include <cstring>
#include <exception>
#include <new>

#include "base/error.hpp"
#include "base/free_memory.hpp"
#include "base/ranks.hpp"
#include "cli/command.hpp"
#include "cli/console.hpp"
#include "cli/signals.hpp"

namespace pixvem::cli {
namespace {

ranks::Failure output_failure() {
  return {bad_input, fmt::format("cannot write to standard output: {}", std::strerror(errno))};
}

std::optional<ranks::Failure> try_to_run(int argc, char** argv) {
  try {
    handle_signals();
    run_command_line(argc, argv);
    if (std::fflush(stdout) != 0 || std::ferror(stdout) != 0) {
      return output_failure();
    }
    return std::nullopt;
  } catch (const ranks::FailedElsewhere&) {
    return std::nullopt;
  } catch (const Error& error) {
    return ranks::Failure{error.cause() == Error::Cause::input ? bad_input : failed_solve,
                          error.what()};
  } catch (const InputError& error) {
    return ranks::Failure{bad_input, error.what()};
  } catch (const std::bad_alloc&) {
    return ranks::Failure{failed_solve, std::isinf(free_address_space())
                                            ? "out of memory"
                                            : "out of memory, under the limit of ulimit -v or -d"};
  } catch (const std::exception& error) {
    if (std::ferror(stdout) != 0) {  // fmt throws for a text that is longer than the buffer
      return output_failure();
    }
    return ranks::Failure{failed_solve, error.what()};
  }
}

}  // namespace
}  // namespace pixvem::cli

int main(int argc, char** argv) {
  using namespace pixvem;
  ranks::join();
  const std::optional<ranks::Failure> failure = ranks::leave(cli::try_to_run(argc, argv));
  if (failure && ranks::own() == 0) {
    cli::print_message("error", failure->message);
  }
  return failure ? failure->status : 0;
}
