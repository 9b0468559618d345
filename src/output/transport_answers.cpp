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

/// The α of D_eff / D = ε^α. Any will do for an image with no solid.
double bruggeman_exponent(const TransportAnswer::Axis& along) {
  constexpr double all_pore = 1 - 1e-9;
  return along.solid_share < all_pore ? std::log(along.effective) / std::log(along.solid_share)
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

void add_specimen(const TransportAnswer::Axis& along, bool is_of_pores, Json& entry,
                  Presentation& out) {
  const auto& specimen = along.outlook.specimen;
  if (!specimen) {
    return;
  }
  const std::string effective = describe_interval(specimen->value, specimen->budget);
  const double tortuosity = specimen->solid_share / specimen->value;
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
  out.json[is_of_pores ? "porosity" : "volume_fraction"] = answer.axes.back().solid_share;
  for (const TransportAnswer::Axis& along : answer.axes) {
    const std::string name(axis_names[along.axis]);
    Json& entry = out.json["axes"][name];
    std::string& line = out.summary.emplace_back("along " + name, "").second;
    if (is_of_pores) {
      const double tortuosity =
          along.spanning_share > 0 ? along.solid_share / along.effective : HUGE_VAL;
      entry = {{"effective_diffusivity", along.effective},
               {"tortuosity", tortuosity},
               {"percolating_porosity", along.spanning_share},
               {"macmullin_number", 1 / along.effective},
               {"bruggeman_exponent", bruggeman_exponent(along)}};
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
    add_specimen(along, is_of_pores, entry, out);
  }
  add_all_axes(answer, report, out);
  out.json["conventions"] = {
      {"axes", axes_convention},
      {"sides",
       describe_sides(
           report.problem.domain, "periodic, under a mean gradient",
           "fixed values on the outer faces of the two ends; no flux through the other sides")},
      {"effective",
       "mean flux over the specimen's whole cross-section, divided by the mean gradient"}};
  if (is_of_pores) {
    out.json["conventions"]["tortuosity"] =
        "total porosity over effective_diffusivity, which is D_eff / D";
  }
}

void show(const PermeabilityAnswer& answer, const Report& report, Presentation& out) {
  const Domain& domain = report.problem.domain;
  out.json["porosity"] = answer.axes.back().solid_share;
  for (const TransportAnswer::Axis& along : answer.axes) {
    add_permeability(along, domain, out);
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
