// The electrode tortuosity: see docs/electrodes.md.

#include <cmath>

#include <fmt/format.h>

#include "simulate/laboratory.hpp"

namespace pixvem {
namespace {

/// The voxel method is there to reproduce TauFactor, whose conventions differ.
bool follows_taufactor(const Problem& problem) {
  return problem.method.space == SpaceKind::voxel;
}

/// u is 0 at the separator, and a unit flux enters through all walls.
Experiment charging(int axis, const Problem& problem) {
  const Domain& domain = problem.domain;
  BoundaryEntry separator{{{true, 0, 0}}, end_of(axis, false)};
  BoundaryEntry walls{{{false, 1, 0}}, Sides().set(inner_walls)};
  if (domain.survey.specimen_share < 1) {  // the outside has no value, and is no wall
    walls.neighbour = Selection{{{-HUGE_VAL, HUGE_VAL}}};
  }
  if (follows_taufactor(problem)) {  // half a voxel more to the separator, and walls on all sides
    separator.conditions = {{false, 0, 2 / domain.grid.placement.pixel_size[axis]}};
    walls.sides |= Sides((1U << 2 * domain.dimension) - 1);
  }
  return {.cases = {{std::string(axis_names[axis]), {}}},
          .grips = {},
          .keep = [axis](const Part& part) { return part.touches[2 * axis]; },
          .conditions = {separator, walls}};
}

/// τ = 3 ε (A / L) R, where the resistance R is the power over the squared current.
double electrode_tortuosity(int axis, const Readings& readings, const Problem& problem) {
  const double volume = problem.domain.specimen_measure();
  const double length = problem.domain.extent()[axis];
  const double current = readings.grip_flux(0, 0);
  if (current == 0) {
    throw InputError(
        "the pores that reach the low end along {} have no wall, so nothing charges them. Check "
        "--select",
        axis_names[axis]);
  }
  const double resistance = readings.mean_energy(0, 0) * volume / (current * current);
  const double padding =
      follows_taufactor(problem) ? 2 * problem.domain.grid.placement.pixel_size[axis] : 0;
  return 3 * readings.solid_share * volume / length / (length + padding) * resistance;
}

}  // namespace

ElectrodeAnswer answer(const Electrode& question, Laboratory& laboratory) {
  const Problem& problem = laboratory.problem();
  ElectrodeAnswer found{};
  for (const int axis : question.axes) {
    const Progress progress = progress_along(axis, question.axes);
    const Readings readings = laboratory.run(charging(axis, problem));
    const bool is_reached = readings.kept_share > 0;
    if (!is_reached) {
      laboratory.warn(
          fmt::format("no pore reaches the separator, at the low end along {}", axis_names[axis]));
    }
    found.axes.push_back(
        {axis, is_reached ? electrode_tortuosity(axis, readings, problem) : HUGE_VAL,
         is_reached ? readings.errors[0] : 0, readings.kept_share, readings.unknowns});
    found.porosity = readings.solid_share;
  }
  return found;
}

}  // namespace pixvem
