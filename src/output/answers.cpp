// The keys and lines of each kind of answer.

#include <algorithm>
#include <cmath>

#include <fmt/ranges.h>

#include "image/units.hpp"
#include "output/outlook_keys.hpp"
#include "output/presentation.hpp"

namespace pixvem {
namespace {

constexpr const char* axes_convention = "x runs along columns, y along rows, z along pages";

Json to_array(const Vector& values) {
  return std::vector(values.begin(), values.end());
}

/// Row by row.
Json to_table(const Matrix& values) {
  Json rows = Json::array();
  for (const auto& row : values.rowwise()) {
    rows.push_back(to_array(row));
  }
  return rows;
}

std::string listed(const Vector& values) {
  return fmt::format("{:.8g}", fmt::join(values.begin(), values.end(), ", "));
}

/// To six digits, away from what it bounds.
double rounded(double bound, bool is_upper) {
  const double unit = bound > 0 ? std::pow(10, std::floor(std::log10(bound)) - 5) : 1;
  return unit * (is_upper ? std::ceil(bound / unit) : std::floor(bound / unit));
}

void add_tensor(const Matrix& tensor, Presentation& out) {
  out.json["tensor"] = to_table(tensor);
  for (int i = 0; i < tensor.rows(); ++i) {
    const Vector row =
        (tensor.row(i).array().abs() > 1e-9 * tensor.maxCoeff()).select(tensor.row(i), 0);
    out.summary.emplace_back(i == 0 ? "tensor" : "",
                             fmt::format("{:11.5g}", fmt::join(row.begin(), row.end(), " ")));
  }
}

/// What holds on the sides, given what does on periodic ones and on others.
std::string describe_sides(const Domain& domain, std::string_view periodic,
                           std::string_view other) {
  Names axes;
  for (int axis = 0; axis < domain.dimension; ++axis) {
    if (domain.periodic[axis]) {
      axes.push_back(axis_names[axis]);
    }
  }
  return std::ssize(axes) == domain.dimension ? std::string(periodic)
         : axes.empty()                       ? std::string(other)
                        : fmt::format("along {}: {}. Otherwise: {}", fmt::join(axes, " and "),
                                      periodic, other);
}

void add_estimate(const Estimate& estimate, const Computation& computation, Presentation& out) {
  out.json["error_estimate"] = estimate.errors[0];
  std::string line = fmt::format("{:.2e} in energy, relative", estimate.errors[0]);
  if (estimate.surface_error) {
    out.json["surface_error_estimate"] = *estimate.surface_error;
  }
  if (estimate.surface_error && computation.refinement) {
    line += fmt::format(", after {} refinements", computation.refinement->steps);
  }
  if (!std::isnan(estimate.errors[0])) {
    out.summary.emplace_back("estimate", line);
  }
}

void show(const BoundaryValueAnswer& answer, const Report& report, Presentation& out) {
  const Problem& problem = report.problem;
  const Analysis& analysis = answer.analysis;
  const Totals& totals = analysis.totals;
  const bool is_solid = problem.equation.physics() == Physics::elasticity;
  const auto by_component = [&](const Vector& values) {
    return is_solid ? to_array(values) : Json(values[0]);
  };

  out.json.update({{"floating_parts", answer.floating_parts},
                   {"measure", totals.measure()},
                   {"material_measures", to_array(totals.material_measures)},
                   {"energy", totals.energy / 2}});
  out.summary.emplace_back("measure", fmt::format("{:.8g}", totals.measure()));
  for (const auto& [key, values] :
       {std::pair("integral", totals.integral), std::pair("min", analysis.min()),
        std::pair("max", analysis.max())}) {
    out.json[key] = by_component(values);
    out.summary.emplace_back(key, listed(values));
  }
  const Vector mean = totals.flux / problem.domain.specimen_measure();
  const int d = problem.domain.dimension;
  out.json[is_solid ? "mean_stress" : "mean_flux"] =
      is_solid ? to_table(mean.reshaped(d, d).transpose()) : to_array(mean);

  out.json["boundaries"] = Json::array();
  for (int entry = 0; entry < answer.boundary_flux.rows(); ++entry) {
    const char* key = is_solid ? "force" : "flux";
    const std::string& name = problem.equation.boundaries[entry].name;
    const Vector flux = answer.boundary_flux.row(entry);
    out.json["boundaries"].push_back({{"name", name}, {key, by_component(flux)}});
    out.summary.emplace_back(key, fmt::format("{} ({})", listed(flux), name));
  }
  if (const auto& errors = analysis.errors) {
    out.json["error"] = {{"h1", errors->h1}, {"l2", errors->l2}};
    out.summary.emplace_back(
        "error", fmt::format("{:.3e} in H1, {:.3e} in L2, relative", errors->h1, errors->l2));
  }
  if (answer.estimate) {
    add_estimate(*answer.estimate, report.computation, out);
  }
}

constexpr const char* blocked_specimen =
    "blocked, unless through throats that the image does not show";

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
               {"percolating_porosity", along.spanning_share}};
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

/// Entry (i, j) changes by the geometric mean of the changes of the diagonal's entries i and j.
void add_specimen(const StiffnessAnswer& answer, const Report& report, Presentation& out) {
  const Outlook worst = worst_of(answer.outlooks);
  add_outlook_keys(worst, out.json);
  if (worst.specimen) {
    const auto size = answer.tensor.rows();
    Vector factors(size);
    Vector doubts(size);
    for (int i = 0; i < size; ++i) {
      const SpecimenValue& specimen = *answer.outlooks[i].specimen;
      factors[i] = specimen.value > 0 ? std::sqrt(specimen.value / answer.tensor(i, i)) : 1;
      doubts[i] = specimen.budget.total() / 2;
      out.summary.emplace_back(i == 0 ? "specimen" : "",
                               fmt::format("{} {}", answer.strains[i],
                                           describe_interval(specimen.value, specimen.budget)));
    }
    const Eigen::ArrayXXd value = factors.asDiagonal() * answer.tensor * factors.asDiagonal();
    const Eigen::ArrayXXd reach =
        (doubts.replicate(1, size) + doubts.transpose().replicate(size, 1)).array() * value.sign();
    out.json["specimen"].update(
        {{"value", to_table(value)},
         {"interval", {to_table(value * (-reach).exp()), to_table(value * reach.exp())}}});
  }
  add_outlook_lines(worst, report, out);
}

void show(const StiffnessAnswer& answer, const Report& report, Presentation& out) {
  const Domain& domain = report.problem.domain;
  out.summary.emplace_back("order", fmt::format("{}", fmt::join(answer.strains, ", ")));
  add_tensor(answer.tensor, out);
  out.summary.emplace_back("error", plus_minus(answer.error) + " on the diagonal, for the image");
  add_specimen(answer, report, out);
  if (domain.periodic_axes() < domain.dimension) {
    out.summary.emplace_back("note",
                             "only an upper bound, since the sides are held: a porous material may "
                             "be many times softer");
  }
  out.json.update({{"error_estimate", answer.error}, {"volume_fraction", answer.solid_share}});
  out.json["conventions"] = {
      {"axes", axes_convention},
      {"order", answer.strains},
      {"tensor",
       fmt::format("Voigt's: mean stress over the whole specimen from engineering strains{}",
                   domain.dimension == 2 ? ", in plane strain" : "")},
      {"sides",
       describe_sides(
           domain, "periodic, under a mean strain",
           "the displacement of the mean strain on all sides, which gives an upper bound")}};
}

void show(const CompressionAnswer& answer, const Report& report, Presentation& out) {
  static const Names ends_meanings{
      "both ends slide freely", "neither end slides",
      "neither end slides, and the sides cannot move outward or inward",
      "the lower end is fixed, and the upper one slides freely"};
  const Problem& problem = report.problem;
  const auto& test = std::get<Compression>(problem.question);
  const std::string_view ends = name_of(test.ends, ends_names);

  Json& settings = out.json["settings"];
  settings.update({{"axis", axis_names[test.axis]}, {"strain", test.strain}, {"ends", ends}});
  if (!test.modulus.empty()) {
    settings.update({{"modulus", test.modulus}, {"poisson", *problem.phases.front().poisson}});
  }
  out.json.update({{"reaction_force", answer.force},
                   {"stiffness", answer.stiffness},
                   {"apparent_modulus", answer.modulus},
                   {"failure_load", answer.failure_load},
                   {"volume_fraction", answer.solid_share},
                   {"connected_volume_fraction", answer.connected_share},
                   {"error_estimate", answer.error},
                   {"force_balance", answer.balance},
                   {"loose_contacts", answer.loose_contacts}});
  out.json["conventions"] = {
      {"axes", axes_convention},
      {"ends", name_of(test.ends, ends_meanings)},
      {"reaction_force",
       fmt::format(
           "a magnitude, in the unit of the modulus times that of the pixel size{}",
           problem.domain.dimension == 2 ? ", for a unit thickness in plane strain" : " squared")},
      {"apparent_modulus", "force over the specimen's whole cross-section, over the strain"},
      {"failure_load",
       "Pistoia's: force times 0.007 over the 98th percentile of sqrt(2 energy density / E) at the "
       "centres of the connected voxels"}};

  out.summary.insert(
      out.summary.end(),
      {{"solid", fmt::format("{:.5g} of the volume, {:.5g} connected to both ends",
                             answer.solid_share, answer.connected_share)},
       {"force", fmt::format("{} {} at a strain of {:g} along {}, ends {}",
                             meaningful(answer.force, answer.error), plus_minus(answer.error),
                             test.strain, axis_names[test.axis], ends)},
       {"stiffness", meaningful(answer.stiffness, answer.error)},
       {"modulus", meaningful(answer.modulus, answer.error) + " for the image"},
       {"failure", meaningful(answer.failure_load, answer.error) + " (Pistoia)"}});
  add_outlook_keys(answer.outlook, out.json);
  if (const auto& specimen = answer.outlook.specimen; specimen && specimen->value > 0) {
    out.summary.emplace_back("specimen",
                             "modulus " + describe_interval(specimen->value, specimen->budget));
  }
  add_outlook_lines(answer.outlook, report, out);
}

}  // namespace

void present_answer(const Report& report, Presentation& out) {
  std::visit([&](const auto& answer) { show(answer, report, out); }, report.answer);
}

}  // namespace pixvem
