#include "mpi/link.hpp"

#include <cstdlib>
#include <numeric>

#include <mpi.h>

namespace pixvem {
namespace {

using ranks::Bytes;

/// Open MPI aborts in a job whose launcher does not speak PMIx.
bool can_reach_other_tasks() {
#ifdef OPEN_MPI
  constexpr const char* other_protocol = "OMPI_COMM_WORLD_SIZE";
#else
  constexpr const char* other_protocol = "PMI_SIZE";
#endif
  return std::getenv("PMIX_RANK") != nullptr || std::getenv(other_protocol) != nullptr;
}

class MpiLink final : public ranks::Link {
 public:
  MpiLink() {
    int provided = 0;
    MPI_Init_thread(nullptr, nullptr, MPI_THREAD_FUNNELED, &provided);
    std::atexit([] { MPI_Finalize(); });
    MPI_Comm_size(MPI_COMM_WORLD, &count);
    MPI_Comm_rank(MPI_COMM_WORLD, &own);
    MPI_Comm machine = MPI_COMM_NULL;
    MPI_Comm_split_type(MPI_COMM_WORLD, MPI_COMM_TYPE_SHARED, 0, MPI_INFO_NULL, &machine);
    MPI_Comm_size(machine, &on_machine);
    MPI_Comm_free(&machine);
  }

  void reduce(std::span<double> values, Reduction reduction) override {
    MPI_Allreduce(MPI_IN_PLACE, values.data(), static_cast<int>(values.size()), MPI_DOUBLE,
                  reduction == Reduction::sum ? MPI_SUM : MPI_MAX, MPI_COMM_WORLD);
  }

  Bytes gather(std::span<const std::byte> bytes) override {
    const int size = static_cast<int>(bytes.size());
    std::vector<int> sizes(count);
    MPI_Allgather(&size, 1, MPI_INT, sizes.data(), 1, MPI_INT, MPI_COMM_WORLD);
    std::vector<int> starts(count + 1, 0);
    std::partial_sum(sizes.begin(), sizes.end(), starts.begin() + 1);
    Bytes all(starts.back());
    MPI_Allgatherv(bytes.data(), size, MPI_BYTE, all.data(), sizes.data(), starts.data(), MPI_BYTE,
                   MPI_COMM_WORLD);
    return all;
  }

  Bytes pass(std::span<const std::byte> bytes, int to, int from) override {
    const auto address = [](int rank) { return rank == ranks::nobody ? MPI_PROC_NULL : rank; };
    MPI_Request sending = MPI_REQUEST_NULL;
    MPI_Isend(bytes.data(), static_cast<int>(bytes.size()), MPI_BYTE, address(to), 0,
              MPI_COMM_WORLD, &sending);
    MPI_Status status;
    MPI_Probe(address(from), 0, MPI_COMM_WORLD, &status);
    int size = 0;
    MPI_Get_count(&status, MPI_BYTE, &size);
    Bytes received(size);
    MPI_Recv(received.data(), size, MPI_BYTE, address(from), 0, MPI_COMM_WORLD, MPI_STATUS_IGNORE);
    MPI_Wait(&sending, MPI_STATUS_IGNORE);
    return received;
  }

  void abort(int status) override { MPI_Abort(MPI_COMM_WORLD, status); }
};

}  // namespace

std::unique_ptr<ranks::Link> link_by_mpi() {
  return ranks::launched_tasks() > 1 && can_reach_other_tasks() ? std::make_unique<MpiLink>()
                                                                : nullptr;
}

}  // namespace pixvem
