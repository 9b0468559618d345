// The process: its ranks, its signals and its exit status.

#include <cerrno>
#include <cmath>
#include <cstdio>
#include <cstring>
#include <exception>
#include <new>
#include <system_error>

#include "base/error.hpp"
#include "base/free_memory.hpp"
#include "base/ranks.hpp"
#include "cli/command.hpp"
#include "cli/console.hpp"
#include "cli/signals.hpp"

#ifdef PIXVEM_MPI
#include "mpi/link.hpp"
#endif

namespace pixvem::cli {
namespace {

ranks::Failure output_failure() {
  return {bad_input, fmt::format("cannot write to standard output: {}", std::strerror(errno))};
}

std::optional<ranks::Failure> try_to_run(int argc, char** argv) {
  bool has_ulimit = true;  // asked first, since that takes memory too
  try {
    has_ulimit = !std::isinf(free_address_space());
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
    return has_ulimit
               ? ranks::Failure{bad_input, "out of memory, under the limit of ulimit -v or -d"}
               : ranks::Failure{failed_solve, "out of memory"};
  } catch (const std::exception& error) {
    if (const auto* refusal = dynamic_cast<const std::system_error*>(&error);
        refusal != nullptr && refusal->code() == std::errc::resource_unavailable_try_again) {
      return ranks::Failure{bad_input, "a thread could not start: raise ulimit -u, -v or -d"};
    }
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
#ifdef PIXVEM_MPI
  ranks::join(link_by_mpi());
  cli::advice_on_launchers = "under Slurm, srun --mpi=pmix shares one job among them";
#endif
  const std::optional<ranks::Failure> failure = ranks::leave(cli::try_to_run(argc, argv));
  if (failure && ranks::own() == 0) {
    cli::print_message("error", failure->message);
  }
  return failure ? failure->status : 0;
}
