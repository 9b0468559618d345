// The process: its ranks, its signals and its exit status.

#include <exception>
#include <new>

#include "base/error.hpp"
#include "base/file.hpp"
#include "base/ranks.hpp"
#include "cli/command.hpp"
#include "cli/console.hpp"

namespace pixvem::cli {
namespace {

constexpr int bad_input = 2;
constexpr int failed_solve = 3;

std::optional<ranks::Failure> try_to_run(int argc, char** argv) {
  try {
    run_command_line(argc, argv);
    return std::nullopt;
  } catch (const ranks::FailedElsewhere&) {
    return std::nullopt;
  } catch (const Error& error) {
    return ranks::Failure{error.cause() == Error::Cause::input ? bad_input : failed_solve,
                          error.what()};
  } catch (const InputError& error) {
    return ranks::Failure{bad_input, error.what()};
  } catch (const std::bad_alloc&) {
    return ranks::Failure{failed_solve, "out of memory"};
  } catch (const std::exception& error) {
    return ranks::Failure{failed_solve, error.what()};
  }
}

}  // namespace
}  // namespace pixvem::cli

int main(int argc, char** argv) {
  using namespace pixvem;
  ranks::join();
  remove_partial_files_on_signals();
  const std::optional<ranks::Failure> failure = ranks::leave(cli::try_to_run(argc, argv));
  if (failure && ranks::own() == 0) {
    cli::print_message("error", failure->message);
  }
  return failure ? failure->status : 0;
}
