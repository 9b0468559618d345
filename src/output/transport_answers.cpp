#include <algorithm>
#include <cmath>

#include <fmt/format.h>

#include "image/units.hpp"
#include "output/answers.hpp"
#include "output/outlook_keys.hpp"

namespace pixvem {
namespace {

/// To six digits, away from what it bounds.
double rounded(double bound, bool is_upper) {
  const double unit = bound > 0 ? std::pow(10, std::floor(std::log10(bound)) - 5) : 1;
  return unit * (is_upper ? std::ceil(bound / unit) : std::floor(bound / unit));
}

constexpr const char* blocked_specimen =
    "blocked, unless through throats that the image does not show";

/// Over the pixels that conduct. It is 1 for a single pore space.
double mean_diffusivity(const Problem& problem) {
  const std::vector<ValueGroup>& groups = problem.domain.survey.census.selected;
  double sum = 0;
  for (std::size_t i = 0; i < groups.size(); ++i) {
    sum += problem.phases[i].modulus * static_cast<double>(groups[i].pixels);
  }
  return sum / static_cast<double>(pixels_in(groups));
}

/// The α of D_eff / D = ε^α. Any will do for an image with no solid.
double bruggeman_exponent(const TransportAnswer::Axis& along, double diffusivity) {
  constexpr double all_pore = 1 - 1e-9;
  return along.solid_share < all_pore
             ? std::log(along.effective / diffusivity) / std::log(along.solid_share)
             : NAN;
}

void add_axis_keys(const TransportAnswer::Axis& along, Json& entry) {
  entry.update({{"percolates", along.spanning_share > 0},
                {"error_estimate", along.error},
                {"unknowns", along.unknowns}});
  if (along.balance) {
    entry["flux_balance"] = *along.balance;
  }
  add_outlook_keys(along.outlook, entry);
}

/// The entry must have the effective value under `key`.
void add_profile(const Report& report, int axis, const char* share, const char* key, Json& entry) {
  const auto load_case = std::ranges::find(report.cases, axis, &Report::Case::axis);
  if (load_case == report.cases.end() || !load_case->profile) {
    return;
  }
  Json profile = profile_json(*load_case->profile, share, key, entry[key]);
  if (entry.contains("tortuosity") && report.problem.phases.size() == 1) {
    profile["tortuosity"] =
        to_array(tortuosities(*load_case->profile, *load_case, entry["tortuosity"]));
  }
  entry["profile"] = std::move(profile);
}

/// What follows the lines of the single axes.
void add_all_axes(const TransportAnswer& answer, const Report& report, Presentation& out) {
  std::vector<Outlook> outlooks(answer.axes.size());
  std::ranges::transform(answer.axes, outlooks.begin(), &TransportAnswer::Axis::outlook);
  add_outlook_lines(worst_of(outlooks), report, out);
  if (answer.tensor) {
    add_tensor(*answer.tensor, out);
  }
  out.json["settings"]["axis"] = answer.axes.size() > 1 ? "all" : axis_names[answer.axes[0].axis];
}

/// `diffusivity` is the mean of a pore space.
void add_specimen(const TransportAnswer::Axis& along, std::optional<double> diffusivity,
                  Json& entry, Presentation& out) {
  const bool is_of_pores = diffusivity.has_value();
  const auto& specimen = along.outlook.specimen;
  if (!specimen) {
    return;
  }
  const std::string effective = describe_interval(specimen->value, specimen->budget);
  const double tortuosity = diffusivity.value_or(1) * specimen->solid_share / specimen->value;
  if (is_of_pores) {
    entry["specimen"].update(
        {{"tortuosity", tortuosity},
         {"tortuosity_interval", specimen->budget.interval_round(tortuosity)}});
  }
  out.summary.emplace_back(
      "specimen", specimen->value == 0 ? blocked_specimen
                  : is_of_pores
                      ? fmt::format("tortuosity {}, D_eff / D {}",
                                    describe_interval(tortuosity, specimen->budget), effective)
                      : "conductivity " + effective);
}

/// For the square of a unit, if that is one of length.
std::optional<double> millidarcies_in(const std::string& unit) {
  constexpr double square_microns_per_millidarcy = 0.9869233e-3;
  const auto microns = unit_ratio(unit, "um");
  return microns ? std::optional(*microns * *microns / square_microns_per_millidarcy)
                 : std::nullopt;
}

void add_permeability(const TransportAnswer::Axis& along, const Domain& domain, Presentation& out) {
  const std::string name(axis_names[along.axis]);
  Json& entry = out.json["axes"][name];
  entry = {{"permeability", along.effective},
           {"percolating_porosity", along.spanning_share},
           {"critical_throat", *along.critical_throat}};
  add_axis_keys(along, entry);
  const std::string unit = domain.grid.unit.empty() ? "" : " " + domain.grid.unit + "²";
  const auto to_millidarcy = millidarcies_in(domain.grid.unit);
  std::string value = meaningful(along.effective, along.error) + unit;
  if (to_millidarcy) {
    entry["millidarcy"] = *to_millidarcy * along.effective;
    value += fmt::format(", or {} mD,", meaningful(*to_millidarcy * along.effective, along.error));
  }
  out.summary.emplace_back(
      "along " + name,
      fmt::format("permeability {} {} for the image; porosity {:.5g}, percolating {:.5g}", value,
                  plus_minus(along.error), along.solid_share, along.spanning_share));
  out.headlines.push_back(
      headline(fmt::format("Permeability along {}{}", name, unit.empty() ? "" : ", in" + unit),
               along.effective, along.error, along.outlook));
  if (along.spanning_share > 0) {
    out.summary.emplace_back("throat", fmt::format("the critical one is {:g} {} wide",
                                                   *along.critical_throat, domain.pixels_name()));
  }
  if (const auto& specimen = along.outlook.specimen) {
    std::string line =
        "permeability " + describe_interval(specimen->value, specimen->budget) + unit;
    if (to_millidarcy) {
      const double millidarcy = *to_millidarcy * specimen->value;
      entry["specimen"].update(
          {{"millidarcy", millidarcy},
           {"millidarcy_interval", specimen->budget.interval_round(millidarcy)}});
      line += fmt::format(", or {} mD", describe_interval(millidarcy, specimen->budget));
    }
    out.summary.emplace_back("specimen", specimen->value == 0 ? blocked_specimen : line);
  }
}

}  // namespace

void show(const TransportAnswer& answer, const Report& report, Presentation& out) {
  const bool is_of_pores = report.problem.command == Command::tortuosity;
  const bool holds_all_sides = std::get<Transport>(report.problem.question).holds_all_sides;
  const auto diffusivity =
      is_of_pores ? std::optional(mean_diffusivity(report.problem)) : std::nullopt;
  const char* share = is_of_pores ? "porosity" : "volume_fraction";
  out.json[share] = answer.axes.back().solid_share;
  for (const TransportAnswer::Axis& along : answer.axes) {
    const std::string name(axis_names[along.axis]);
    Json& entry = out.json["axes"][name];
    std::string& line = out.summary.emplace_back("along " + name, "").second;
    if (diffusivity) {
      const double tortuosity =
          along.spanning_share > 0 ? *diffusivity * along.solid_share / along.effective : HUGE_VAL;
      entry = {{"effective_diffusivity", along.effective},
               {"tortuosity", tortuosity},
               {"percolating_porosity", along.spanning_share},
               {"macmullin_number", 1 / along.effective},
               {"bruggeman_exponent", bruggeman_exponent(along, *diffusivity)}};
      line = fmt::format(
          "tortuosity {}, D_eff / D {} {} for the image; porosity {:.5g}, percolating {:.5g}",
          meaningful(tortuosity, along.error), meaningful(along.effective, along.error),
          plus_minus(along.error), along.solid_share, along.spanning_share);
    } else {
      entry = {{"effective_conductivity", along.effective}};
      line = fmt::format("conductivity {} {} for the image",
                         meaningful(along.effective, along.error), plus_minus(along.error));
    }
    add_axis_keys(along, entry);
    if (const auto& bounds = along.bounds) {
      entry["bounds"] = *bounds;
      out.summary.emplace_back(
          "bounds", fmt::format("{:.6g} to {:.6g}, guaranteed for the staircase",
                                rounded((*bounds)[0], false), rounded((*bounds)[1], true)));
    }
    add_specimen(along, diffusivity, entry, out);
    add_profile(report, along.axis, share,
                is_of_pores ? "effective_diffusivity" : "effective_conductivity", entry);
    out.headlines.push_back(
        is_of_pores
            ? headline("Tortuosity along " + name, entry["tortuosity"], along.error, along.outlook,
                       entry.value(Json::json_pointer("/specimen/tortuosity"), 0.0))
            : headline("Conductivity along " + name, along.effective, along.error, along.outlook));
  }
  add_all_axes(answer, report, out);
  if (holds_all_sides) {
    out.json["settings"]["tensor"] = true;
    out.summary.emplace_back("note", "only an upper bound, since all sides are held");
  }
  out.json["conventions"] = {
      {"axes", axes_convention},
      {"sides", describe_sides(
                    report.problem.domain, "periodic, under a mean gradient",
                    holds_all_sides
                        ? "the values of the mean gradient on all sides, which gives an upper bound"
                        : "fixed values on the outer faces of the two ends; no flux through the "
                          "other sides")},
      {"effective",
       "mean flux over the specimen's whole cross-section, divided by the mean gradient"}};
  if (is_of_pores) {
    out.json["conventions"]["tortuosity"] =
        report.problem.lists_materials
            ? "the mean diffusivity over the whole specimen, over effective_diffusivity"
            : "total porosity over effective_diffusivity, which is D_eff / D";
  }
}

void show(const PermeabilityAnswer& answer, const Report& report, Presentation& out) {
  const Domain& domain = report.problem.domain;
  out.json["porosity"] = answer.axes.back().solid_share;
  for (const TransportAnswer::Axis& along : answer.axes) {
    add_permeability(along, domain, out);
    add_profile(report, along.axis, "porosity", "permeability",
                out.json["axes"][std::string(axis_names[along.axis])]);
  }
  add_all_axes(answer, report, out);
  const SideWalls sides = std::get<Permeability>(report.problem.question).sides;
  out.json["settings"]["sides"] = name_of(sides, side_walls_names);
  out.json["conventions"] = {
      {"axes", axes_convention},
      {"sides", describe_sides(domain, "periodic, under a mean pressure gradient",
                               fmt::format("pressures of 1 and 0 on the outer faces of the two "
                                           "ends; the other sides are {} walls",
                                           name_of(sides, side_walls_names)))},
      {"permeability",
       "viscosity times the mean velocity over the specimen's whole cross-section, divided by the "
       "mean pressure gradient, in the square of the pixel size's unit"}};
}

void show(const ElectrodeAnswer& answer, const Report& report, Presentation& out) {
  out.json["porosity"] = answer.porosity;
  for (const auto& [axis, tortuosity, error, reached_share, unknowns] : answer.axes) {
    const std::string name(axis_names[axis]);
    out.json["axes"][name] = {{"electrode_tortuosity", tortuosity},
                              {"connected_porosity", reached_share},
                              {"error_estimate", error},
                              {"unknowns", unknowns}};
    out.summary.emplace_back(
        "along " + name,
        fmt::format("electrode tortuosity {} {} for the image; porosity {:.5g}, connected {:.5g}",
                    meaningful(tortuosity, error), plus_minus(error), answer.porosity,
                    reached_share));
    out.headlines.push_back(headline("Electrode tortuosity along " + name, tortuosity, error));
  }
  out.json["settings"]["axis"] = answer.axes.size() > 1 ? "all" : axis_names[answer.axes[0].axis];
  out.json["conventions"] = {
      {"axes", axes_convention},
      {"sides", report.problem.method.space == SpaceKind::voxel
                    ? "as in TauFactor: the separator is half a voxel before the low end, the "
                      "other sides count as walls, and L is two voxels longer"
                    : "the separator is on the outer face of the low end; nothing flows through "
                      "the other sides"},
      {"electrode_tortuosity",
       "3 porosity (A / L) R, for the resistance R of the pores as all their walls are charged "
       "alike"}};
}

}  // namespace pixvem
