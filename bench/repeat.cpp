// Solves a 2D problem several times in one process. Prints the least time from the geometry to the
// solution, the H¹ error, and the number of elements with fallback.

#include <algorithm>
#include <cstdio>
#include <limits>
#include <span>
#include <string>

#include <fmt/core.h>

#include "run/run.hpp"

namespace pixvem {
namespace {

void benchmark(const char* file, int repeats, std::span<char*> assignments) {
  Document document = Document::read(file);
  for (const char* assignment : assignments) {
    document.assign(assignment);
  }
  Problem problem = read_problem(document);
  const Run measured = run_problem(problem);
  problem.exact.reset();
  double least = std::numeric_limits<double>::infinity();
  for (int i = 0; i < repeats; ++i) {
    const Run::Seconds seconds = run_problem(problem).seconds;
    least = std::min(least, seconds.total - seconds.analysis);
  }
  fmt::print("{} {} {}\n", least, measured.errors.value().h1,
             measured.solved.report.fallback_elements.size());
}

}  // namespace
}  // namespace pixvem

int main(int argc, char** argv) {
  if (argc < 3) {
    std::fputs("usage: repeat PROBLEM.toml REPEATS [KEY=VALUE]...\n", stderr);
    return 2;
  }
  try {
    pixvem::benchmark(argv[1], std::stoi(argv[2]), std::span(argv, argc).subspan(3));
  } catch (const std::exception& error) {
    std::fputs(error.what(), stderr);
    return 2;
  }
  return 0;
}
