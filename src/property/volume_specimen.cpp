#include <algorithm>
#include <bit>
#include <cmath>
#include <utility>

#include "base/stopwatch.hpp"
#include "property/specimen.hpp"
#include "run/volume/describe.hpp"
#include "run/volume/fields.hpp"
#include "volume/field/sampling.hpp"
#include "volume/hho/space.hpp"

namespace pixvem {
namespace {

using volume::JobResult;

volume::Job make_job(const Problem& problem, const MaterialTable& materials,
                     Experiment experiment) {
  volume::Job job{problem, materials.equation(3), {}, {}, experiment.keep, true};
  if (problem.domain.dimension == 2 && job.equation.components() == 3) {
    experiment.grips.push_back({0b110000, 0b100});
  }
  experiment.add_grips(std::vector<Field>(job.equation.components()), job.equation, job.places);
  for (const Experiment::Case& load_case : experiment.cases) {
    job.mean_gradients.push_back(load_case.gradient);
  }
  return job;
}

/// The solver's field has G x where the experiment has at_origin + G (x − origin).
Vector offset_of(const Experiment::Case& load_case, const volume::Lattice& lattice) {
  return load_case.at_origin - product(load_case.gradient, lattice.origin.matrix()).array();
}

/// Of the values of all ranks, which are not negative: by bisection on their bits.
double quantile(std::vector<float> values, double share) {
  std::ranges::sort(values);
  const double wanted = share * ranks::sum(static_cast<double>(values.size()));
  std::uint32_t bits = 0;
  for (std::uint32_t bit = 1U << 30; bit > 0; bit /= 2) {
    const auto below =
        std::ranges::lower_bound(values, std::bit_cast<float>(bits | bit)) - values.begin();
    bits |= ranks::sum(static_cast<double>(below)) < wanted ? bit : 0;
  }
  return std::bit_cast<float>(bits);
}

std::vector<float> effective_strains(const JobResult& result, const MaterialTable& materials) {
  volume::VoxelSamples samples = volume::sample_voxels(result.solved.solution(0));
  samples.densities.clear();  // a density is in σ and in E alike
  std::vector<float> strains(samples.labels.size(), -1);
  samples.for_each_output(
      result.model, [&](Label label, auto voxels, const std::vector<NamedValues>& outputs) {
        const Matrix work = outputs[1].values.cwiseProduct(outputs[2].values);
        for (int k = 0; k < work.rows(); ++k) {
          const double twice_energy = work.row(k).sum() + work.row(k).tail(3).sum();
          strains[voxels[k]] = static_cast<float>(
              std::sqrt(std::max(0.0, twice_energy) / materials.constants[label - 1]));
        }
      });
  std::erase(strains, -1);
  return strains;
}

Matrix mean_energy(const JobResult& result) {
  return result.solved.energy / result.body->mesh().lattice().extent().prod();
}

/// A classical method's error is judged by the default one, on the same voxels.
Vector voxel_errors(volume::Domain& domain, Problem problem, const MaterialTable& materials,
                    const Experiment& experiment, const Matrix& energy) {
  problem.space = SpaceKind::vem;
  problem.method.order = volume::default_order;
  problem.mesh.block.reset();
  const JobResult better = run_job(domain, make_job(problem, materials, experiment));
  const Eigen::ArrayXd reference = mean_energy(better).diagonal();
  return (reference > 1e-10 * reference.maxCoeff())
             .select((energy.diagonal().array() / reference - 1).abs(), 0) +
         better.error_estimates.array();
}

}  // namespace

Specimen volume_specimen(const Problem& problem, const MaterialTable& materials) {
  const auto domain = std::make_shared<volume::Domain>(problem.domain, true, materials.density);
  return [domain, problem, materials](const Experiment& experiment) {
    const auto result = std::make_shared<const JobResult>(
        run_job(*domain, make_job(problem, materials, experiment)));
    Response response;
    response.mean_energy = mean_energy(*result);
    response.error_estimates = result->error_estimates;
    response.balance = experiment.has_ends ? end_balance(result->solved.boundary_flux[0]) : 0;
    measure_shares(result->body->mesh(), response);
    response.description = describe_job(*domain, problem, *result);
    if (problem.space == SpaceKind::voxel) {
      const Stopwatch watch;
      response.error_estimates =
          voxel_errors(*domain, problem, materials, experiment, response.mean_energy);
      response.description["seconds"]["estimate"] = watch.seconds();
    }
    for (int i = 0; i < std::ssize(experiment.cases); ++i) {
      response.fields.push_back(
          {experiment.cases[i].name, [domain, result, i, load_case = experiment.cases[i]] {
             return volume_fields(domain, result, i, result->solved.solution(i),
                                  offset_of(load_case, result->body->mesh().lattice()));
           }});
    }
    response.strain_quantile = [result, materials](double share) {
      return quantile(effective_strains(*result, materials), share);
    };
    return response;
  };
}

}  // namespace pixvem
