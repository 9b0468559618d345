#include <fmt/format.h>

#include "run/result.hpp"

namespace pixvem {
namespace {

std::string numbers(const Vector& values) {
  return fmt::format("{:.8g}", fmt::join(values.begin(), values.end(), ", "));
}

std::string describe_boundary(const Domain& domain) {
  if (domain.recovered) {
    return fmt::format("smooth boundary recovered from a {} image", domain.recovered->model);
  }
  return domain.exact ? "exact boundary" : "staircase boundary";
}

}  // namespace

std::vector<std::pair<std::string, std::string>> summary(const Run& run) {
  const SolveReport& report = run.solved.report;
  const auto [nx, ny] = run.domain.grid.shape;
  std::vector<std::pair<std::string, std::string>> lines{
      {"domain", fmt::format("{} x {} pixels, {}", nx, ny, describe_boundary(run.domain))},
      {"method", fmt::format("{}, order {}, block {}, correction {}",
                             space_names[static_cast<int>(run.problem.space)], run.method.order,
                             run.block, correction_names[static_cast<int>(run.method.correction)])},
      {"elements",
       fmt::format("{} ({} stiffened, {} with fallback)", run.solution().mesh().elements.size(),
                   report.stiffened_elements, report.fallback_elements.size())},
      {"unknowns",
       fmt::format("{} ({} before elimination)", report.unknowns, report.unknowns_full)},
      {"measure", fmt::format("{:.8g}", run.totals.measure)},
      {"integral", numbers(run.totals.integral)},
      {"min", numbers(run.extremes.min)},
      {"max", numbers(run.extremes.max)}};
  for (int entry = 0; entry < std::ssize(run.problem.places); ++entry) {
    lines.emplace_back(run.solution().components() == 1 ? "flux" : "force",
                       fmt::format("{} ({})", numbers(report.boundary_flux.row(entry)),
                                   run.problem.places[entry].name));
  }
  if (run.errors) {
    lines.emplace_back("error", fmt::format("{:.3e} in H1, {:.3e} in L2, relative", run.errors->h1,
                                            run.errors->l2));
  }
  if (run.estimate) {
    lines.emplace_back("estimate", fmt::format("{:.2e} in energy, relative, after {} refinements",
                                               run.estimate->error, run.estimate->refinements));
  }
  if (report.condition_number) {
    lines.emplace_back("condition", fmt::format("{:.2e}", *report.condition_number));
  }
  lines.emplace_back("time", fmt::format("{:.2f} s", run.seconds.total));
  return lines;
}

}  // namespace pixvem
