#include "base/ranks.hpp"

#include <cstdio>
#include <cstdlib>
#include <numeric>

#include <mpi.h>

#include "base/parallel.hpp"
#include "base/text.hpp"

namespace pixvem::ranks {
namespace {

struct World {
  bool joined = false;
  int count = 1;
  int own = 0;
  int on_machine = 1;
  int unchecked = 0;
  bool out_of_step = false;  // an exception left an unchecked stretch
  std::optional<int> failed_rank;
} job;

/// Open MPI aborts in a job whose launcher does not speak PMIx.
bool can_reach_other_tasks() {
#ifdef OPEN_MPI
  constexpr const char* other_protocol = "OMPI_COMM_WORLD_SIZE";
#else
  constexpr const char* other_protocol = "PMI_SIZE";
#endif
  return std::getenv("PMIX_RANK") != nullptr || std::getenv(other_protocol) != nullptr;
}

void find_failed_rank(bool has_failed) {
  int lowest = has_failed ? job.own : job.count;
  MPI_Allreduce(MPI_IN_PLACE, &lowest, 1, MPI_INT, MPI_MIN, MPI_COMM_WORLD);
  if (lowest < job.count) {
    job.failed_rank = lowest;
  }
}

void check_others() {
  if (job.joined && job.unchecked == 0) {
    find_failed_rank(false);
    if (job.failed_rank) {
      throw FailedElsewhere();
    }
  }
}

void reduce(std::span<double> values, MPI_Op operation) {
  if (job.joined) {
    check_others();
    MPI_Allreduce(MPI_IN_PLACE, values.data(), static_cast<int>(values.size()), MPI_DOUBLE,
                  operation, MPI_COMM_WORLD);
  }
}

Failure broadcast(Failure failure, int root) {
  int length = static_cast<int>(failure.message.size());
  MPI_Bcast(&failure.status, 1, MPI_INT, root, MPI_COMM_WORLD);
  MPI_Bcast(&length, 1, MPI_INT, root, MPI_COMM_WORLD);
  failure.message.resize(length);
  MPI_Bcast(failure.message.data(), length, MPI_CHAR, root, MPI_COMM_WORLD);
  return failure;
}

}  // namespace

int launched_tasks() {
  // mpirun may itself run in a step of Slurm's.
  for (const char* name : {"OMPI_COMM_WORLD_SIZE", "PMI_SIZE", "SLURM_STEP_NUM_TASKS"}) {
    if (const char* size = std::getenv(name)) {
      return text::to_number<int>(size).value_or(1);
    }
  }
  return 1;
}

void join() {
  if (job.joined || launched_tasks() <= 1 || !can_reach_other_tasks()) {
    return;
  }
  int provided = 0;
  MPI_Init_thread(nullptr, nullptr, MPI_THREAD_FUNNELED, &provided);
  std::atexit([] { MPI_Finalize(); });
  job.joined = true;
  MPI_Comm_size(MPI_COMM_WORLD, &job.count);
  MPI_Comm_rank(MPI_COMM_WORLD, &job.own);
  MPI_Comm machine = MPI_COMM_NULL;
  MPI_Comm_split_type(MPI_COMM_WORLD, MPI_COMM_TYPE_SHARED, 0, MPI_INFO_NULL, &machine);
  MPI_Comm_size(machine, &job.on_machine);
  MPI_Comm_free(&machine);
  if (std::getenv("OMP_NUM_THREADS") == nullptr) {
    set_thread_count(1);
  }
}

int count() {
  return job.count;
}

int own() {
  return job.own;
}

int count_on_machine() {
  return job.on_machine;
}

std::optional<Failure> leave(const std::optional<Failure>& failure) {
  if (!job.joined) {
    return failure;
  }
  if (failure && job.out_of_step) {
    std::fprintf(stderr, "pixvem: error: %s\n", failure->message.c_str());
    MPI_Abort(MPI_COMM_WORLD, failure->status);
  }
  if (!job.failed_rank) {
    find_failed_rank(failure.has_value());
  }
  if (!job.failed_rank) {
    return std::nullopt;
  }
  Failure first = broadcast(failure.value_or(Failure{}), *job.failed_rank);
  if (*job.failed_rank > 0) {
    first.message += " (on rank " + std::to_string(*job.failed_rank) + ")";
  }
  return first;
}

Unchecked::Unchecked() {
  if (job.joined) {
    check_others();
    ++job.unchecked;
  }
}

Unchecked::~Unchecked() {
  if (job.joined) {
    --job.unchecked;
    job.out_of_step = std::uncaught_exceptions() > 0;
  }
}

void sum(std::span<double> values) {
  reduce(values, MPI_SUM);
}

void max(std::span<double> values) {
  reduce(values, MPI_MAX);
}

Bytes gather_bytes(std::span<const std::byte> bytes) {
  if (!job.joined) {
    return {bytes.begin(), bytes.end()};
  }
  check_others();
  const int size = static_cast<int>(bytes.size());
  std::vector<int> sizes(job.count);
  MPI_Allgather(&size, 1, MPI_INT, sizes.data(), 1, MPI_INT, MPI_COMM_WORLD);
  std::vector<int> starts(job.count + 1, 0);
  std::partial_sum(sizes.begin(), sizes.end(), starts.begin() + 1);
  Bytes all(starts.back());
  MPI_Allgatherv(bytes.data(), size, MPI_BYTE, all.data(), sizes.data(), starts.data(), MPI_BYTE,
                 MPI_COMM_WORLD);
  return all;
}

Bytes pass_bytes(std::span<const std::byte> bytes, int to, int from) {
  if (!job.joined) {
    return from == nobody ? Bytes() : Bytes(bytes.begin(), bytes.end());
  }
  check_others();
  const auto address = [](int rank) { return rank == nobody ? MPI_PROC_NULL : rank; };
  MPI_Request sending = MPI_REQUEST_NULL;
  MPI_Isend(bytes.data(), static_cast<int>(bytes.size()), MPI_BYTE, address(to), 0, MPI_COMM_WORLD,
            &sending);
  MPI_Status status;
  MPI_Probe(address(from), 0, MPI_COMM_WORLD, &status);
  int size = 0;
  MPI_Get_count(&status, MPI_BYTE, &size);
  Bytes received(size);
  MPI_Recv(received.data(), size, MPI_BYTE, address(from), 0, MPI_COMM_WORLD, MPI_STATUS_IGNORE);
  MPI_Wait(&sending, MPI_STATUS_IGNORE);
  return received;
}

}  // namespace pixvem::ranks
