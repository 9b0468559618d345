#include <fmt/format.h>

#include "run/result.hpp"

namespace pixvem {
KeyValues summary(const Run& run) {
  const SolveReport& report = run.solved.report;
  const auto [nx, ny] = run.domain.grid.shape;
  KeyValues lines{
      {"domain",
       fmt::format("{} x {} pixels, {}", nx, ny, describe_surface(run.domain.surface_model()))},
      {"method", fmt::format("{}, order {}, block {}, correction {}",
                             space_names[static_cast<int>(run.problem.space)], run.method.order,
                             run.block, correction_names[static_cast<int>(run.method.correction)])},
      {"elements",
       fmt::format("{} ({} stiffened, {} with fallback)", run.solution().mesh().elements.size(),
                   report.stiffened_elements, report.fallback_elements.size())},
      {"unknowns",
       fmt::format("{} ({} before elimination)", report.unknowns, report.unknowns_full)}};
  add_lines(solution_values(run), lines);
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
