// Solves a 2D problem several times in one process. Prints the median time from the geometry to the
// solution, the H¹ error, and the number of elements with fallback.

#include <algorithm>
#include <cstdio>
#include <span>
#include <string>
#include <vector>

#include <fmt/format.h>

#include "input/request.hpp"
#include "simulate/simulate.hpp"

namespace pixvem {
namespace {

void benchmark(const char* file, int repeats, std::span<char*> assignments) {
  Document document = Document::read(file);
  for (const std::string_view assignment : assignments) {
    const std::size_t equals = assignment.find('=');
    document.set(assignment.substr(0, equals), assignment.substr(equals + 1));
  }
  Problem problem = read_problem({document});
  problem.method.estimate = false;
  const Report measured = simulate(problem);
  problem.question = BoundaryValueProblem{};
  std::vector<double> times(repeats);
  for (double& time : times) {
    const Seconds seconds = simulate(problem).computation.seconds;
    time = seconds.at(Stage::total) - seconds.at(Stage::analysis);
  }
  std::ranges::sort(times);
  fmt::print("{} {} {}\n", times.at(repeats / 2),
             std::get<BoundaryValueAnswer>(measured.answer).analysis.errors.value().h1,
             std::get<Computation::InPlane>(measured.computation.details).fallback_elements);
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
