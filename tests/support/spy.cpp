// A library to preload into the program. At the end of an MPI job it reports what rank 0 has sent.

#include <cstdio>
#include <cstdlib>
#include <new>

#include <mpi.h>

namespace {

int reductions = 0;
int messages = 0;

int own_rank() {
  int rank = 0;
  PMPI_Comm_rank(MPI_COMM_WORLD, &rank);
  return rank;
}

}  // namespace

int MPI_Allreduce(const void* in, void* out, int count, MPI_Datatype type, MPI_Op operation,
                  MPI_Comm ranks) {
  ++reductions;
  return PMPI_Allreduce(in, out, count, type, operation, ranks);
}

/// Rank 1 runs out of memory at the message whose number is in SPY_FAILING_MESSAGE.
int MPI_Isend(const void* data, int count, MPI_Datatype type, int to, int tag, MPI_Comm ranks,
              MPI_Request* request) {
  ++messages;
  if (const char* failing = std::getenv("SPY_FAILING_MESSAGE");
      failing != nullptr && messages == std::atoi(failing) && own_rank() == 1) {
    throw std::bad_alloc();
  }
  return PMPI_Isend(data, count, type, to, tag, ranks, request);
}

int MPI_Finalize() {
  if (own_rank() == 0) {
    std::fprintf(stderr, "%d reductions, %d messages\n", reductions, messages);
  }
  return PMPI_Finalize();
}
