// The flags of the property commands: see docs/properties.md.

#include <algorithm>
#include <cmath>
#include <limits>
#include <map>
#include <numeric>
#include <ranges>

#include <fmt/ranges.h>

#include "base/text.hpp"
#include "input/sections.hpp"

namespace pixvem {
namespace {

const std::map<Command, Names> flags_of{
    {Command::solve, {}},
    {Command::tortuosity, {"--axis"}},
    {Command::conductivity, {"--axis", "--material"}},
    {Command::permeability, {"--axis", "--sides"}},
    {Command::electrode, {"--axis"}},
    {Command::stiffness, {"--material"}},
    {Command::compress,
     {"--axis", "--material", "--ends", "--strain", "--modulus", "--poisson", "--load",
      "--failure-strain", "--failure-share"}}};

double flag_number(const std::string& flag, const std::string& value) {
  const auto number = text::to_number<double>(value);
  if (!number) {
    throw InputError("{} must be a number, but is '{}'", flag, value);
  }
  return *number;
}

double flag_share(const std::string& flag, const std::string& value) {
  const double share = flag_number(flag, value);
  if (!(share > 0) || share >= 1) {
    throw InputError("{} must lie between 0 and 1, but is {}; 0.02 is 2 %", flag, value);
  }
  return share;
}

double checked_poisson(double ratio, std::string_view origin) {
  if (std::isnan(ratio) || ratio <= -1 || ratio >= 0.5) {
    throw InputError("{}: Poisson's ratio must be above -1 and below 0.5, but is {:g}", origin,
                     ratio);
  }
  return ratio;
}

/// One with a constant of zero is void, and left out.
void add_material(const std::string& given, bool is_elastic, Problem& problem) {
  const std::string origin = "--material " + given;
  const auto sides = text::split(given, '=');
  const auto words = text::split(sides.back(), ',');
  std::vector<double> numbers;
  numbers.reserve(words.size());
  for (const std::string_view word : words) {
    numbers.push_back(
        text::to_number<double>(word).value_or(std::numeric_limits<double>::quiet_NaN()));
  }
  if (sides.size() != 2 || numbers.size() != (is_elastic ? 2 : 1) || !std::isfinite(numbers[0])) {
    throw InputError(
        "{}: a material is {}, and numbers have a decimal point", origin,
        is_elastic ? "SELECTION=E,nu, as in 255=210,0.3" : "SELECTION=k, as in 255=1.5");
  }
  if (numbers[0] < 0) {
    throw InputError("{}: {} cannot be negative", origin,
                     is_elastic ? "Young's modulus" : "a conductivity");
  }
  const Selection selection = parse_selection(sides.front());
  if (numbers[0] > 0) {
    problem.domain.selections.push_back(selection);
    problem.phases.push_back({numbers[0], is_elastic
                                              ? std::optional(checked_poisson(numbers[1], origin))
                                              : std::nullopt});
  } else {
    problem.domain.voids.push_back(selection);
  }
}

std::function<double(double)> read_modulus_map(const std::string& text) {
  return [formula = Formula(text, "--modulus", Formula::Scope::value)](double grey) {
    const double modulus = formula(grey, 0);
    if (std::isnan(modulus) || modulus < std::numeric_limits<float>::min() ||
        modulus > std::numeric_limits<float>::max()) {
      throw InputError(
          "--modulus must be positive on the selection, but is {:g} for the value {:g}{}", modulus,
          grey, formula.why_not_finite(grey, 0));
    }
    return modulus;
  };
}

/// One material, which [domain] selects.
void read_single_phase(const Sections& sections, Phase phase, Problem& problem) {
  if (sections.tables("material").size() > 1) {
    sections.root.at("material")
        .fail("has several materials, but {} takes one here: give its values to --select",
              name_of(problem.command, command_names));
  }
  problem.phases = {phase};
}

void read_phases(const Sections& sections, const PropertyFlags& flags, Physics physics,
                 Problem& problem) {
  const bool is_elastic = physics == Physics::elasticity;
  if (!flags.modulus.empty()) {
    if (!flags.materials.empty()) {
      throw InputError("--modulus cannot go with --material: --select says which values are solid");
    }
    if (problem.method.dimension == 2) {
      throw InputError("--modulus needs --method vem or voxel");
    }
    constexpr double usual_poisson = 0.3;
    read_single_phase(sections,
                      {1, checked_poisson(flags.poisson.value_or(usual_poisson), "--poisson")},
                      problem);
    problem.domain.density = read_modulus_map(flags.modulus);
    return;
  }
  if (flags.poisson || sections.table("domain").find("select") != nullptr) {
    throw InputError("--select and --poisson need --modulus; each --material has its own");
  }
  problem.domain.selections.clear();
  problem.domain.selections_name = "--material";
  for (const std::string& given : flags.materials) {
    add_material(given, is_elastic, problem);
  }
  if (problem.phases.empty()) {
    throw InputError("{} needs a --material that is not void, as in --material {}",
                     name_of(problem.command, command_names),
                     is_elastic ? "255=210,0.3" : "255=1.5");
  }
  problem.domain.shapes.materials.resize(problem.phases.size());
}

/// In 2D, a solid is in plane strain.
Material make_material(const Phase& phase, const Problem& problem) {
  const int dimension = problem.method.dimension;
  const auto law = problem.command == Command::permeability ? darcy_flow()
                   : !phase.poisson
                       ? isotropic_diffusion(phase.modulus)
                       : young_elasticity(phase.modulus, *phase.poisson,
                                          dimension == 2 ? Plane::strain : Plane::none);
  return {law, 0, std::vector<Field>(law->components())};
}

/// Those that the flag names, or else `usual`.
std::vector<int> read_axes(const PropertyFlags& flags, std::string_view usual, int dimension) {
  const std::string name = text::lower_case(flags.axis.empty() ? usual : flags.axis);
  std::vector<int> axes(dimension);
  std::iota(axes.begin(), axes.end(), 0);
  std::erase_if(axes, [&](int axis) { return name != "all" && name != axis_names[axis]; });
  if (axes.empty()) {
    throw InputError("--axis must be {} or all for a {}D image, not '{}'",
                     dimension == 2 ? "x, y" : "x, y, z", dimension, flags.axis);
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
  if (flags.ends.empty()) {
    return must_stick ? Ends::bonded : Ends::frictionless;
  }
  const auto name = std::ranges::find(ends_names, text::lower_case(flags.ends));
  if (name == ends_names.end()) {
    throw InputError("--ends must be frictionless, bonded, confined or fixed-sliding, not '{}'",
                     flags.ends);
  }
  const auto ends = static_cast<Ends>(name - ends_names.begin());
  if (ends != Ends::bonded && (must_stick || (turns && ends != Ends::frictionless))) {
    throw InputError("--load {} needs --ends bonded{}", flags.load,
                     must_stick ? "" : " or frictionless");
  }
  return ends;
}

Compression read_compression(const PropertyFlags& flags, const Problem& problem) {
  const Domain& domain = problem.domain;
  const std::vector<int> axes =
      read_axes(flags, axis_names[domain.dimension - 1], domain.dimension);
  if (axes.size() > 1 || domain.periodic_axes() > 0) {
    throw InputError(
        "compress takes one axis and no periodic sides; stiffness gives the whole tensor");
  }
  if (const double size = std::abs(flags.strain); !(size >= 1e-12) || size >= 1) {
    throw InputError(
        "--strain must lie between -1 and 1 and not be 0, but is {:g}; -0.01 shortens by 1 %",
        flags.strain);
  }
  const std::string load = text::lower_case(flags.load);
  const EndMotion motion = read_motion(load, axes.front(), domain.dimension);
  if (motion.kind == EndMotion::Kind::turn && problem.method.dimension == 2) {
    throw InputError("--load {} needs --method vem or voxel", load);
  }
  return {axes.front(), flags.strain, read_ends(flags, motion, axes.front()), flags.modulus, load,
          motion,       flags.failure};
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
  const auto sides = std::ranges::find(side_walls_names, text::lower_case(flags.sides));
  if (sides == side_walls_names.end()) {
    throw InputError("--sides must be slip or no-slip, not '{}'", flags.sides);
  }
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
  return {{read_axes(flags, "all", sections.dimension)},
          static_cast<SideWalls>(sides - side_walls_names.begin())};
}

}  // namespace

bool PropertyFlags::set(const std::string& flag, const std::string& value) {
  if (flag == "--material") {
    materials.push_back(value);
  } else if (flag == "--axis") {
    axis = value;
  } else if (flag == "--ends") {
    ends = value;
  } else if (flag == "--load") {
    load = value;
  } else if (flag == "--failure-strain") {
    failure.strain = flag_share(flag, value);
  } else if (flag == "--failure-share") {
    failure.share = flag_share(flag, value);
  } else if (flag == "--sides") {
    sides = value;
  } else if (flag == "--strain") {
    strain = flag_number(flag, value);
  } else if (flag == "--modulus") {
    modulus = value;
  } else if (flag == "--poisson") {
    poisson = flag_number(flag, value);
  } else {
    return false;
  }
  given.push_back(flag);
  return true;
}

void check_flags(const PropertyFlags& flags, Command command) {
  for (const std::string& flag : flags.given) {
    if (std::ranges::count(flags_of.at(command), flag) == 0) {
      throw InputError("{} does not take {}", name_of(command, command_names), flag);
    }
  }
}

void read_property(const Sections& sections, const PropertyFlags& flags, Problem& problem) {
  switch (problem.command) {
    case Command::tortuosity:
      read_single_phase(sections, {1, std::nullopt}, problem);
      problem.question = Transport{read_axes(flags, "all", sections.dimension)};
      break;
    case Command::conductivity:
      read_phases(sections, flags, Physics::diffusion, problem);
      problem.question = Transport{read_axes(flags, "all", sections.dimension)};
      break;
    case Command::permeability:
      read_single_phase(sections, {1, std::nullopt}, problem);
      problem.question = read_permeability(sections, flags, problem);
      break;
    case Command::electrode:
      read_single_phase(sections, {1, std::nullopt}, problem);
      problem.question = read_electrode(flags, problem);
      break;
    case Command::stiffness:
      read_phases(sections, flags, Physics::elasticity, problem);
      problem.question = Stiffness{};
      break;
    default:
      read_phases(sections, flags, Physics::elasticity, problem);
      problem.question = read_compression(flags, problem);
  }
  for (const Phase& phase : problem.phases) {
    problem.equation.materials.push_back(make_material(phase, problem));
  }
  for (const char* key : {"equation", "boundary", "exact"}) {
    if (const Setting* table = sections.root.find(key)) {
      problem.warnings.push_back(
          fmt::format("{} has no effect: {} sets up an experiment of its own", table->name(),
                      name_of(problem.command, command_names)));
    }
  }
}

}  // namespace pixvem
