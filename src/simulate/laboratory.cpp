#include "simulate/laboratory.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include <fmt/ranges.h>

#include "base/ranks.hpp"
#include "flow/discretisation.hpp"
#include "model/world.hpp"
#include "network/checked.hpp"
#include "plane/discretisation.hpp"
#include "simulate/inspection.hpp"
#include "simulate/preparation.hpp"
#include "simulate/profile.hpp"
#include "simulate/simulate.hpp"
#include "simulate/survey.hpp"
#include "volume/discretisation.hpp"

namespace pixvem {

namespace {

std::unique_ptr<Discretisation> discretise(const Problem& problem) {
  if (problem.equation.physics() == Physics::flow) {
    return flow::discretise(problem);
  }
  return problem.method.dimension == 2 ? plane::discretise(problem) : volume::discretise(problem);
}

/// A point that no rank has is NaN.
Outputs outputs_at(const Fields& fields, const Points& points) {
  Outputs outputs = fields.layout();
  for (std::size_t i = 0; i < outputs.size(); ++i) {
    Matrix values = fields.at(i, points);
    if (!fields.is_whole()) {
      values = values.array().isNaN().select(-HUGE_VAL, values);
      ranks::max({values.data(), static_cast<std::size_t>(values.size())});
      values = values.array().isInf().select(NAN, values);
    }
    outputs[i].values = world_components(fields.grid().placement, values);
  }
  return outputs;
}

}  // namespace

Experiment gripping_all_sides(const Domain& domain) {
  Sides border;
  for (int axis = 0; axis < domain.dimension; ++axis) {
    border |= domain.periodic[axis] ? Sides() : end_of(axis, false) | end_of(axis, true);
  }
  Experiment experiment{{}, {}, [border](const Part& part) {
                          return part.windings.any() ||
                                 (Sides(part.touches.to_ulong()) & border).any();
                        }};
  if (border.any()) {
    experiment.grips.push_back({border, 0b111});
  }
  return experiment;
}

Progress progress_along(int axis, const std::vector<int>& axes) {
  const auto place = std::ranges::find(axes, axis) - axes.begin() + 1;
  return Progress(
      fmt::format("along {}{}", axis_names[axis],
                  axes.size() > 1 ? fmt::format(", {} of {}", place, axes.size()) : ""));
}

double Readings::end_balance() const {
  int along = 0;
  const double larger = grip_flux.topRows(2).cwiseAbs().colwise().maxCoeff().maxCoeff(&along);
  return larger > 0 ? std::abs(grip_flux.col(along).sum()) / larger : 0;
}

Laboratory::Laboratory(Problem problem)
    : problem_(prepared(surveyed(std::move(problem)))),
      discretisation_(network::checked(problem_, discretise)),
      warnings_(domain().survey.doubts) {}

Measurement Laboratory::solve(Loading loading) {
  const std::vector<LoadCase> cases = loading.cases;
  discretisation_->load(std::move(loading));
  Measurement measurement = solve_to_tolerance(*discretisation_, problem_.method.tolerance);
  const Response& response = measurement.response;
  record(response.computation);
  for (const std::string& warning : response.warnings) {
    warn(warning);
  }
  for (std::size_t i = 0; i < response.fields.size(); ++i) {
    cases_.push_back(cases.empty()
                         ? Report::Case{"", response.fields[i]}
                         : Report::Case{cases[i].name, response.fields[i], cases[i].axis});
  }
  return measurement;
}

void Laboratory::warn_of_uneven_sections(const std::vector<BoundaryEntry>& boundaries) {
  constexpr double even_enough = 0.8;
  for (int axis = 0; axis < domain().dimension; ++axis) {
    const auto holds_an_end = [&](const BoundaryEntry& entry) {
      return entry.sides[2 * axis] && !entry.sides[inner_walls];
    };
    if (const double narrowest = domain().survey.narrowest_sections[axis];
        narrowest < even_enough &&
        (domain().periodic[axis] || std::ranges::any_of(boundaries, holds_an_end))) {
      warn(fmt::format(
          "along {} the specimen narrows to {:.0f} % of its mean cross-section, so what is "
          "measured with those ends depends on its shape, and is no property of the material",
          axis_names[axis], 100 * narrowest));
    }
  }
}

Readings Laboratory::run(const Experiment& experiment) {
  Names names(experiment.cases.size());
  std::ranges::transform(experiment.cases, names.begin(), &LoadCase::name);
  const Progress progress(names.size() > 1 ? fmt::format("cases {}", fmt::join(names, " ")) : "");
  Equation equation = problem_.equation;
  equation.boundaries = experiment.conditions;
  for (const auto& [sides, components] : experiment.grips) {
    BoundaryEntry& entry = equation.boundaries.emplace_back(BoundaryEntry{{}, sides});
    for (int i = 0; i < equation.components(); ++i) {
      entry.conditions.push_back({components[i], 0, 0});
    }
  }
  warn_of_uneven_sections(equation.boundaries);
  const Goal goal = experiment.conditions.empty() ? Goal::energy : Goal::work;
  const auto [response, estimate] = solve({goal,
                                           std::move(equation),
                                           {},
                                           experiment.cases,
                                           experiment.keep,
                                           experiment.turns,
                                           experiment.ends_series});
  const double share = domain().survey.specimen_share;
  Readings readings{response.mean_energy / share,  estimate->errors,   estimate->bounds / share,
                    response.boundary_flux,        response.fields,    response.integrators,
                    response.computation.unknowns, response.exposures, response.computation.surface,
                    response.critical_throats};

  using Measures = Eigen::Array<double, 5, 1>;
  Measures measures = Measures::Zero();
  for (const Part& part : discretisation_->parts()) {
    measures += part.measure *
                Measures(part.spans(0), part.spans(1), part.spans(2), 1, experiment.keep(part));
  }
  ranks::sum({measures.data(), Measures::SizeAtCompileTime});
  // Rounding must not make a full image more than full.
  const Measures shares = (measures / domain().specimen_measure()).min(1);
  readings.spanning_shares = shares.head(3);
  readings.solid_share = shares[3];
  readings.kept_share = shares[4];
  for (Report::Case& load_case : std::span(cases_).last(readings.fields.size())) {
    load_case.solid_share = readings.solid_share - domain().survey.cap_share;
    if (load_case.axis != none && readings.spanning_shares[load_case.axis] == 0) {
      load_case.axis = none;
    }
  }
  return readings;
}

void Laboratory::scale_fields(double factor) {
  for (Report::Case& load_case : cases_) {
    load_case.fields = scaled_fields(std::move(load_case.fields), factor);
  }
}

void Laboratory::read_off(Report::Case& load_case) {
  const bool has_profile = problem_.profile_slabs > 0 && load_case.axis != none;
  if (!has_profile && problem_.probes.rows() == 0) {
    return;
  }
  const std::shared_ptr<const Fields> fields = load_case.fields();
  if (has_profile) {
    load_case.profile =
        measure_profile(domain(), load_case, *fields, *fields->on_grid(Fields::Detail::best),
                        problem_.profile_slabs);
  }
  if (problem_.probes.rows() > 0) {
    load_case.at_probes = outputs_at(*fields, problem_.probes);
  }
  for (int i = 0; i < problem_.probes.rows(); ++i) {
    if (load_case.at_probes.front().values.row(i).hasNaN()) {
      warn(fmt::format("the point {} lies in no material that was solved on, and has no values",
                       describe_point(problem_.probes.row(i))));
    }
  }
}

void Laboratory::record(const Computation& computation) {
  if (!computation_) {
    computation_ = computation;
    return;
  }
  Computation other = computation;
  if (other.unknowns > computation_->unknowns) {
    std::swap(other, *computation_);
  }
  for (const auto& [stage, seconds] : other.seconds) {
    computation_->seconds[stage] += seconds;
  }
  if (other.refinement && !other.refinement->meets_tolerance) {
    computation_->refinement->meets_tolerance = false;
  }
}

void Laboratory::warn(const std::string& message) {
  if (std::ranges::count(warnings_, message) == 0) {
    warnings_.push_back(message);
  }
}

Report Laboratory::report(Answer answer) && {
  if (domain().image && domain().periodic_axes() > 0) {
    if (const Names axes = mismatched_axes(domain(), computation_->selections); !axes.empty()) {
      warn(fmt::format(
          "the image's two sides do not match along {}, so it is no periodic cell: the seam cuts "
          "through its features, which lowers the result",
          fmt::join(axes, ", ")));
    }
  }
  for (Report::Case& load_case : cases_) {
    read_off(load_case);
  }
  computation_->seconds[Stage::domain] = domain_seconds_;
  computation_->seconds[Stage::total] = watch_.seconds();
  warnings_.insert(warnings_.end(), problem_.warnings.begin(), problem_.warnings.end());
  if (cases_.size() == 1) {
    cases_.front().name.clear();
  }
  return {std::move(problem_), std::move(answer), std::move(*computation_), std::move(warnings_),
          std::move(cases_)};
}

Report simulate(Problem problem) {
  Laboratory laboratory(std::move(problem));
  Answer found =
      std::visit([&](const auto& question) -> Answer { return answer(question, laboratory); },
                 laboratory.problem().question);
  return std::move(laboratory).report(std::move(found));
}

}  // namespace pixvem
