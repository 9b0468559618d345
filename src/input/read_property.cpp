// The flags of the property commands: see docs/properties.md.

#include <algorithm>
#include <cmath>
#include <map>
#include <numeric>
#include <ranges>

#include <fmt/ranges.h>

#include "base/text.hpp"
#include "input/sections.hpp"

namespace pixvem {
namespace {

double read_share(const PropertyFlags& flags, const std::string& flag, double usual) {
  const double share = flags.number(flag).value_or(usual);
  if (!(share > 0) || share >= 1) {
    throw InputError("{} must lie between 0 and 1, but is {:g}; 0.02 is 2 %", flag, share);
  }
  return share;
}

/// Those that the flag names, or else `usual`.
std::vector<int> read_axes(const PropertyFlags& flags, std::string_view usual, int dimension) {
  const std::string name = text::lower_case(flags.text("--axis", usual));
  std::vector<int> axes(dimension);
  std::iota(axes.begin(), axes.end(), 0);
  std::erase_if(axes, [&](int axis) { return name != "all" && name != axis_names[axis]; });
  if (axes.empty()) {
    throw InputError("--axis must be {} or all for a {}D image, not '{}'",
                     dimension == 2 ? "x, y" : "x, y, z", dimension, flags.text("--axis"));
  }
  return axes;
}

/// Of the loads that a specimen along this axis can take.
EndMotion read_motion(const std::string& load, int axis, int dimension) {
  using enum EndMotion::Kind;
  std::map<std::string, EndMotion> motions{{"axial", {shift, axis}}};
  for (int other = 0; other < dimension; ++other) {
    if (other != axis) {
      motions[fmt::format("shear-{}", axis_names[other])] = {shift, other};
      motions[fmt::format("bend-{}", axis_names[3 - axis - other])] = {turn, 3 - axis - other};
    }
  }
  if (dimension == 3) {
    motions["torsion"] = {turn, axis};
  }
  if (!motions.contains(load)) {
    throw InputError("along {} in {}D, --load must be one of {}, not '{}'", axis_names[axis],
                     dimension, fmt::join(std::views::keys(motions), ", "), load);
  }
  return motions.at(load);
}

/// Ends that slide pass on neither shear nor torsion.
Ends read_ends(const PropertyFlags& flags, const EndMotion& motion, int axis) {
  const bool turns = motion.kind == EndMotion::Kind::turn;
  const bool must_stick = turns == (motion.axis == axis);
  if (flags.text("--ends").empty()) {
    return must_stick ? Ends::bonded : Ends::frictionless;
  }
  const auto ends = named<Ends>("--ends", flags.text("--ends"), ends_names);
  if (ends != Ends::bonded && (must_stick || (turns && ends != Ends::frictionless))) {
    throw InputError("--load {} needs --ends bonded{}", flags.text("--load"),
                     must_stick ? "" : " or frictionless");
  }
  return ends;
}

std::optional<EndCaps> read_caps(const PropertyFlags& flags, Problem& problem) {
  if (!flags.has("--caps")) {
    return std::nullopt;
  }
  constexpr double deepest = 1 << 24;
  const std::vector<double> numbers = finite_numbers(flags.text("--caps"));
  if (numbers.size() != 3 || numbers[0] != std::clamp(std::round(numbers[0]), 1.0, deepest) ||
      numbers[1] <= 0) {
    throw InputError("--caps must be LAYERS,E,nu, as in 8,2500,0.3, but is '{}'",
                     text::excerpt(flags.text("--caps")));
  }
  if (problem.domain.asks_smooth_surface() || problem.domain.has_exact_shapes()) {
    throw InputError("--caps fill whole pixels, and cannot go with a smooth surface");
  }
  problem.domain.surface = SurfaceMode::pixels;
  return EndCaps{static_cast<int>(numbers[0]), numbers[1], checked_poisson(numbers[2], "--caps")};
}

std::optional<double> read_force(const PropertyFlags& flags) {
  const std::optional<double> force = flags.number("--force");
  if (force && flags.has("--strain")) {
    throw InputError("--force takes the place of --strain: give one of them");
  }
  if (force && !std::isnormal(*force)) {
    throw InputError("--force must be a number other than 0, but is {:g}", *force);
  }
  return force;
}

Compression read_compression(const PropertyFlags& flags, Problem& problem) {
  const Domain& domain = problem.domain;
  const std::vector<int> axes =
      read_axes(flags, axis_names[domain.dimension - 1], domain.dimension);
  if (axes.size() > 1 || domain.periodic_axes() > 0) {
    throw InputError(
        "compress takes one axis and no periodic sides; stiffness gives the whole tensor");
  }
  constexpr double usual_strain = -0.01;
  const double strain = flags.number("--strain").value_or(usual_strain);
  if (const double size = std::abs(strain); !(size >= 1e-12) || size >= 1) {
    throw InputError(
        "--strain must lie between -1 and 1 and not be 0, but is {:g}; -0.01 shortens by 1 %",
        strain);
  }
  const std::string load = text::lower_case(flags.text("--load", "axial"));
  const EndMotion motion = read_motion(load, axes.front(), domain.dimension);
  if (motion.kind == EndMotion::Kind::turn && problem.method.dimension == 2) {
    throw InputError("--load {} needs --method vem or voxel", load);
  }
  const FailureCriterion usual;
  return {axes.front(),
          strain,
          read_ends(flags, motion, axes.front()),
          flags.text("--modulus"),
          load,
          motion,
          {read_share(flags, "--failure-strain", usual.strain),
           read_share(flags, "--failure-share", usual.share)},
          read_force(flags),
          read_caps(flags, problem)};
}

Transport read_transport(const PropertyFlags& flags, const Problem& problem) {
  const Domain& domain = problem.domain;
  const bool holds_all_sides =
      index_of_name("--tensor", flags.text("--tensor", "false"), {"false", "true"}) == 1 &&
      domain.periodic_axes() < domain.dimension;
  if (holds_all_sides && flags.has("--profile")) {
    throw InputError("--profile needs a flux from end to end, and cannot go with --tensor");
  }
  if (holds_all_sides && domain.outside) {
    throw InputError("--tensor holds the sides of a box: --crop to one within the specimen");
  }
  return {read_axes(flags, "all", domain.dimension), holds_all_sides};
}

int read_profile(const PropertyFlags& flags) {
  const auto slabs = text::to_number<int>(flags.text("--profile", "0"));
  if (flags.has("--profile") && slabs.value_or(0) < 1) {
    throw InputError("--profile must be a number of slabs, but is '{}'",
                     text::excerpt(flags.text("--profile")));
  }
  return *slabs;
}

Electrode read_electrode(const PropertyFlags& flags, const Problem& problem) {
  const Domain& domain = problem.domain;
  if (problem.method.dimension == 2) {
    throw InputError("electrode needs --method vem or voxel");
  }
  const std::vector<int> axes =
      read_axes(flags, axis_names[domain.dimension - 1], domain.dimension);
  if (domain.periodic_axes() > 0) {
    throw InputError("electrode takes no periodic sides");
  }
  return {{axes}};
}

Permeability read_permeability(const Sections& sections, const PropertyFlags& flags,
                               Problem& problem) {
  const auto sides = named<SideWalls>("--sides", flags.text("--sides", "slip"), side_walls_names);
  if (problem.domain.has_exact_shapes()) {
    throw InputError("permeability takes its walls from the image, and no formula for them");
  }
  for (const char* key : {"order", "block", "solver"}) {
    if (const Setting* setting = sections.table("method").find(key)) {
      problem.warnings.push_back(setting->name() + " has no effect: flow is solved on the pixels");
    }
  }
  problem.method.space = SpaceKind::voxel;
  problem.method.dimension = 3;
  problem.method.order = 1;
  return {{read_axes(flags, "all", sections.dimension)}, sides};
}

}  // namespace

void read_property(const Sections& sections, const Request& request, Problem& problem) {
  const PropertyFlags& flags = request.flags;
  read_materials(sections, request, problem);
  switch (problem.command) {
    case Command::permeability:
      problem.question = read_permeability(sections, flags, problem);
      break;
    case Command::electrode:
      problem.question = read_electrode(flags, problem);
      break;
    case Command::stiffness:
      problem.question = Stiffness{};
      break;
    case Command::compress:
      problem.question = read_compression(flags, problem);
      break;
    default:
      problem.question = read_transport(flags, problem);
  }
  problem.profile_slabs = read_profile(flags);
  for (const char* key : {"equation", "boundary", "exact"}) {
    if (const Setting* table = sections.root.find(key)) {
      problem.warnings.push_back(
          fmt::format("{} has no effect: {} sets up an experiment of its own", table->name(),
                      name_of(problem.command, command_names)));
    }
  }
}

}  // namespace pixvem
