// Tortuosity, conductivity and permeability.

#include <cmath>

#include <fmt/format.h>

#include "simulate/laboratory.hpp"
#include "simulate/outlook.hpp"

namespace pixvem {
namespace {

/// u falls from 1 to 0 along the axis.
LoadCase unit_drop(const Domain& domain, int axis) {
  return {std::string(axis_names[axis]), -Eigen::RowVector3d::Unit(axis) / domain.extent()[axis], 1,
          axis};
}

TransportAnswer::Axis read_axis(int axis, int load_case, const Readings& readings,
                                Laboratory& laboratory) {
  const bool percolates = readings.spanning_shares[axis] > 0;
  const double scale = percolates ? std::pow(laboratory.domain().extent()[axis], 2) : 0;
  const double effective = percolates ? scale * readings.mean_energy(load_case, load_case) : 0;
  std::optional<std::array<double, 2>> bounds;
  if (readings.bounds.size() > 0) {
    bounds = {scale * readings.bounds(load_case, 0), scale * readings.bounds(load_case, 1)};
  }
  if (!percolates) {
    laboratory.warn(
        fmt::format("the sample is blocked along {}: no path through faces of its pixels leads "
                    "from one end to the other",
                    axis_names[axis]));
  }
  return {.axis = axis,
          .effective = effective,
          .error = percolates ? readings.errors[load_case] : 0,
          .solid_share = readings.solid_share,
          .spanning_share = readings.spanning_shares[axis],
          .unknowns = readings.unknowns,
          .balance = std::nullopt,
          .bounds = bounds,
          .outlook = outlook_of(effective, readings, load_case, laboratory),
          .critical_throat = readings.critical_throats.empty()
                                 ? std::nullopt
                                 : std::optional(readings.critical_throats[load_case])};
}

/// Between two ends, unless the axis is periodic.
TransportAnswer::Axis measure_axis(int axis, const Transport& question, Laboratory& laboratory) {
  const Progress progress = progress_along(axis, question.axes);
  const Domain& domain = laboratory.domain();
  Experiment experiment{
      {unit_drop(domain, axis)}, {}, [axis](const Part& part) { return part.spans(axis); }};
  if (!domain.periodic[axis]) {
    experiment.grips = {{end_of(axis, false), 0b1}, {end_of(axis, true), 0b1}};
  }
  for (const int held : question.axes) {
    experiment.turns |= end_of(held, false) | end_of(held, true);
  }
  experiment.ends_series = axis == question.axes.back();
  const Readings readings = laboratory.run(experiment);
  TransportAnswer::Axis found = read_axis(axis, 0, readings, laboratory);
  if (!domain.periodic[axis]) {
    found.balance = readings.end_balance();
  }
  return found;
}

TransportAnswer measure_tensor(const Transport& question, Laboratory& laboratory) {
  const Domain& domain = laboratory.domain();
  Experiment experiment = gripping_all_sides(domain);
  for (int axis = 0; axis < domain.dimension; ++axis) {
    experiment.cases.push_back(unit_drop(domain, axis));
    if (!experiment.grips.empty()) {  // some of the load then passes through the other sides
      experiment.cases.back().axis = none;
    }
  }
  const Readings readings = laboratory.run(experiment);
  const Vector scale =
      (domain.extent() * (readings.spanning_shares > 0).cast<double>()).head(domain.dimension);
  TransportAnswer found{{}, Matrix(scale.asDiagonal() * readings.mean_energy * scale.asDiagonal())};
  for (const int axis : question.axes) {
    found.axes.push_back(read_axis(axis, axis, readings, laboratory));
  }
  return found;
}

}  // namespace

TransportAnswer answer(const Transport& question, Laboratory& laboratory) {
  if (question.holds_all_sides ||
      laboratory.domain().periodic_axes() == laboratory.domain().dimension) {
    return measure_tensor(question, laboratory);
  }
  TransportAnswer found;
  for (const int axis : question.axes) {
    found.axes.push_back(measure_axis(axis, question, laboratory));
  }
  return found;
}

PermeabilityAnswer answer(const Permeability& question, Laboratory& laboratory) {
  return {answer(static_cast<const Transport&>(question), laboratory)};
}

}  // namespace pixvem
