#include "base/ranks.hpp"

#include <cstdio>
#include <cstdlib>
#include <utility>

#include "base/parallel.hpp"
#include "base/text.hpp"

namespace pixvem::ranks {
namespace {

struct World {
  std::unique_ptr<Link> link;
  int unchecked = 0;
  bool out_of_step = false;  // an exception left an unchecked stretch
  std::optional<int> failed_rank;
} job;

void find_failed_rank(bool has_failed) {
  double from_top = has_failed ? count() - own() : 0;
  job.link->reduce({&from_top, 1}, Link::Reduction::max);
  if (from_top > 0) {
    job.failed_rank = count() - static_cast<int>(from_top);
  }
}

Link& checked_link() {
  if (job.unchecked == 0) {
    find_failed_rank(false);
    if (job.failed_rank) {
      throw FailedElsewhere();
    }
  }
  return *job.link;
}

/// Its status goes first, as a byte.
Failure broadcast(const Failure& failure, int root) {
  const std::string told = own() == root ? static_cast<char>(failure.status) + failure.message : "";
  const auto heard = from_bytes<char>(job.link->gather(std::as_bytes(std::span(told))));
  return {heard.front(), {heard.begin() + 1, heard.end()}};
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

void join(std::unique_ptr<Link> link) {
  job.link = std::move(link);
  if (job.link && std::getenv("OMP_NUM_THREADS") == nullptr) {
    set_thread_count(1);
  }
}

int count() {
  return job.link ? job.link->count : 1;
}

int own() {
  return job.link ? job.link->own : 0;
}

int count_on_machine() {
  return job.link ? job.link->on_machine : 1;
}

std::optional<Failure> leave(const std::optional<Failure>& failure) {
  if (!job.link) {
    return failure;
  }
  if (failure && job.out_of_step) {
    std::fprintf(stderr, "pixvem: error: %s\n", failure->message.c_str());
    job.link->abort(failure->status);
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
  if (job.link) {
    checked_link();
    ++job.unchecked;
  }
}

Unchecked::~Unchecked() {
  if (job.link) {
    --job.unchecked;
    job.out_of_step = std::uncaught_exceptions() > 0;
  }
}

void sum(std::span<double> values) {
  if (job.link) {
    checked_link().reduce(values, Link::Reduction::sum);
  }
}

void max(std::span<double> values) {
  if (job.link) {
    checked_link().reduce(values, Link::Reduction::max);
  }
}

Bytes gather_bytes(std::span<const std::byte> bytes) {
  return job.link ? checked_link().gather(bytes) : Bytes(bytes.begin(), bytes.end());
}

Bytes pass_bytes(std::span<const std::byte> bytes, int to, int from) {
  if (!job.link) {
    return from == nobody ? Bytes() : Bytes(bytes.begin(), bytes.end());
  }
  return checked_link().pass(bytes, to, from);
}

}  // namespace pixvem::ranks
