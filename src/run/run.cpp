#include "run/run.hpp"

#include <utility>

#include "base/stopwatch.hpp"
#include "run/adapt.hpp"
#include "run/meshing.hpp"
#include "run/solve_on.hpp"
#include "run/warnings.hpp"

namespace pixvem {
namespace {

void analyse(Run& run) {
  const Problem& problem = run.problem;
  run.totals = integrate(run.solution(), problem.equation);
  run.extremes = find_extremes(run.solution(), problem.equation);
  if (problem.exact) {
    MaterialAt material_at;
    if (run.domain.exact && problem.equation.materials.size() > 1) {
      material_at = [&](const Point& x) { return run.domain.exact->material_at(x); };
    }
    run.errors = measure_errors(run.solution(), *problem.exact, material_at);
  }
  run.warnings = collect_warnings(run);
}

}  // namespace

Run run_problem(Problem given, std::optional<Domain> domain) {
  const Stopwatch total;
  Stopwatch watch;
  Run run{std::move(given)};
  const Problem& problem = run.problem;
  run.domain =
      domain ? std::move(*domain) : make_domain(problem.domain, pixel_subdivision(problem));
  run.seconds.domain = watch.lap();

  run.block = choose_block(problem, run.domain);
  run.method = problem.method;
  std::vector<Block> blocks = lay_blocks(problem, run.domain, run.block);
  run.mesh = mesh_domain(problem, run.domain, blocks);
  run.seconds.mesh = watch.lap();

  run.solved = solve_on(problem, run.domain, run.mesh, run.method);
  watch.lap();  // the solver keeps its own times
  if (problem.tolerance) {
    adapt(run, std::move(blocks));
  }
  run.seconds.refinement = watch.lap();

  analyse(run);
  run.seconds.analysis = watch.lap();
  run.seconds.total = total.seconds();
  return run;
}

}  // namespace pixvem
