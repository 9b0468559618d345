#include "run/volume/solve_problem.hpp"

#include <algorithm>
#include <iterator>

#include "base/stopwatch.hpp"
#include "run/result_values.hpp"
#include "run/volume/describe.hpp"
#include "run/volume/fields.hpp"
#include "run/warnings.hpp"
#include "volume/field/totals.hpp"

namespace pixvem::volume {
namespace {

/// value − factor (G x), for one component's row of G.
Field less_mean_part(const Field& value, const Field& factor, const Vector& slopes) {
  if (factor.is_zero() || slopes.isZero(0)) {
    return value;
  }
  const auto shifted = [=](const Points& points, const Points& normals) -> Vector {
    return value(points, normals) - factor(points, normals).cwiseProduct(product(points, slopes));
  };
  return {shifted, "the data"};
}

/// Reads a datum at the nearby point of a level set's surface, by Newton's steps along its
/// gradient.
Field read_on_surface(const Field& value, const LevelSet& level, const Vec& voxel_size) {
  const auto moved = [=](Points points, Points normals) -> Vector {
    for (int row = 0; row < points.rows(); ++row) {
      Vec x = points.row(row);
      Vec gradient;
      for (int iteration = 0; iteration < 6; ++iteration) {
        for (int axis = 0; axis < 3; ++axis) {
          const Vec step = 1e-3 * voxel_size * unit(axis).cast<double>();
          gradient[axis] = (level(x + step) - level(x - step)) / (2 * step[axis]);
        }
        x -= level(x) / gradient.square().sum() * gradient;
      }
      if (((x - points.row(row).transpose().array()).abs() < 2 * voxel_size).all()) {
        points.row(row) = x;
        normals.row(row) = gradient.matrix().normalized();
      }
    }
    return value(points, normals);
  };
  return value.is_constant() ? value : Field(moved, "the data");
}

/// The problem's equation for ũ = u − G x.
Job make_job(const Problem& problem, const Domain& domain) {
  const int c = problem.equation.components();
  const Matrix mean = problem.equation.mean_gradient.size() > 0 ? problem.equation.mean_gradient
                                                                : Matrix::Zero(c, 3);
  const LevelSet& level = problem.domain.solids.domain;
  const bool copies_data = problem.method.correction == Correction::off &&
                           problem.domain.surface != SurfaceMode::pixels && level;
  Job job{problem, problem.equation, problem.places, {mean}};
  for (int i = 0; i < c; ++i) {
    for (Material& material : job.equation.materials) {
      material.source[i] = less_mean_part(material.source[i], material.reaction, mean.row(i));
    }
    for (std::vector<Condition>& conditions : job.equation.boundaries) {
      auto& [is_dirichlet, value, robin] = conditions[i];
      value = less_mean_part(
          copies_data ? read_on_surface(value, level, domain.voxels().voxel_size) : value,
          is_dirichlet ? 1 : robin, mean.row(i));
    }
  }
  return job;
}

std::vector<std::string> job_warnings(const Problem& problem, const JobResult& result) {
  std::vector<std::string> warnings;
  warn_of_unused_entries(problem.places, result.used_entries, warnings);
  warn_of_floating_parts(result.solved.floating_parts, result.model.components(), warnings);
  for (const char* key : {"gamma", "gamma_bar", "penalty_free", "eliminate_lazy", "fallback",
                          "delta_refinement", "condition_number"}) {
    if (const Setting* method = problem.document.root().find("method");
        method != nullptr && method->find(key) != nullptr) {
      warnings.push_back(method->at(key).name() + " has no effect in 3D");
    }
  }
  return warnings;
}

}  // namespace

Answer solve_problem(const Problem& problem) {
  const Stopwatch total;
  DomainSpec spec = problem.domain;
  spec.surface = problem.method.correction == Correction::off ? SurfaceMode::pixels : spec.surface;
  const auto domain = std::make_shared<Domain>(
      std::move(spec), std::ranges::none_of(problem.places, [](const BoundaryPlace& place) {
        return place.parts[BoundaryPlace::walls];
      }));
  const double domain_seconds = total.seconds();

  std::function<Label(const Vec&)> material_at;
  if (domain->surface_model() == "exact" && problem.equation.materials.size() > 1) {
    material_at = [shapes = ExactShapes{{}, problem.domain.solids.materials}](const Vec& x) {
      return shapes.label_at(x);
    };
  }
  Solution solution;
  Analysis analysis;
  double analysis_seconds = 0;
  const JobResult result =
      run_job(*domain, make_job(problem, *domain), [&](const JobResult& attempt) {
        const Stopwatch watch;
        solution = attempt.solved.solution(0);
        analysis = analyse(solution, attempt.model, problem.exact, material_at);
        analysis_seconds = watch.seconds();
        return analysis.totals.energy;
      });

  Json json = describe_job(*domain, problem, result);
  json["problem"] = problem.document.file().string();
  json["settings"]["method"]["correction"] =
      correction_names[static_cast<int>(problem.method.correction)];
  std::ranges::copy(job_warnings(problem, result), std::back_inserter(json["warnings"]));
  json["floating_parts"] = result.solved.floating_parts.size();
  const SolutionValues values{analysis.totals,
                              analysis.extremes,
                              analysis.errors,
                              problem.places,
                              result.solved.boundary_flux[0],
                              domain->voxels().extent().prod()};
  add_values(values, json);
  json["error_estimate"] = result.error_estimates[0];
  json["seconds"].update(
      {{"domain", domain_seconds}, {"analysis", analysis_seconds}, {"total", total.seconds()}});

  KeyValues summary = summarise_job(json);
  add_lines(values, summary);
  if (problem.space == SpaceKind::vem) {
    summary.emplace_back("estimate",
                         fmt::format("{:.2e} in energy, relative", result.error_estimates[0]));
  }
  summary.emplace_back("time", fmt::format("{:.2f} s", total.seconds()));
  const auto fields = [domain, solution, kept = std::make_shared<const JobResult>(result)] {
    return volume_fields(domain, kept, 0, solution, Vector::Zero(solution.components));
  };
  return {problem.document.file().filename().string(),
          std::move(json),
          std::move(summary),
          {{"", fields}}};
}

}  // namespace pixvem::volume
