// Tortuosity and conductivity.

#include <limits>

#include <fmt/core.h>

#include "property/laboratory.hpp"
#include "run/result_values.hpp"

namespace pixvem {
namespace {

/// u falls from 1 to 0 along the axis.
Experiment::Case unit_drop(const Laboratory& laboratory, int axis) {
  return {std::string(axis_names[axis]),
          -volume::unit(axis).cast<double>().matrix().transpose() / laboratory.extent()[axis], 1};
}

void report_axis(Laboratory& laboratory, int axis, double effective, const Response& response,
                 double error) {
  const std::string name(axis_names[axis]);
  const bool percolates = response.spanning_shares[axis] > 0;
  const double tortuosity =
      percolates ? response.solid_share / effective : std::numeric_limits<double>::infinity();
  Json& entry = laboratory.json()["axes"][name];
  if (laboratory.request().property == Property::tortuosity) {
    laboratory.json()["porosity"] = response.solid_share;
    entry = {{"effective_diffusivity", effective},
             {"tortuosity", tortuosity},
             {"percolating_porosity", response.spanning_shares[axis]}};
    laboratory.add_line(
        "along " + name,
        fmt::format("tortuosity {:.5g}, D_eff / D {:.5g} {}; porosity {:.5g}, percolating {:.5g}",
                    tortuosity, effective, plus_minus(error), response.solid_share,
                    response.spanning_shares[axis]));
  } else {
    laboratory.json()["volume_fraction"] = response.solid_share;
    entry = {{"effective_conductivity", effective}};
    laboratory.add_line("along " + name,
                        fmt::format("conductivity {:.6g} {}", effective, plus_minus(error)));
  }
  entry.update({{"percolates", percolates},
                {"error_estimate", error},
                {"unknowns", response.description["unknowns"]}});
  if (!laboratory.is_periodic()) {
    entry["flux_balance"] = response.balance;
  }
  if (!percolates) {
    laboratory.warn(
        fmt::format("the sample is blocked along {}: no path through faces of its pixels leads "
                    "from one end to the other",
                    name));
  }
}

void measure_between_ends(Laboratory& laboratory, int axis) {
  const Response response =
      laboratory.run({{unit_drop(laboratory, axis)},
                      {{1U << (2 * axis), 0b1}, {2U << (2 * axis), 0b1}},
                      true,
                      [axis](const volume::Part& part) { return part.spans(axis); }});
  const double length = laboratory.extent()[axis];
  report_axis(laboratory, axis, length * length * response.mean_energy(0, 0), response,
              response.error_estimates[0]);
}

void measure_periodic(Laboratory& laboratory) {
  const int d = laboratory.dimension();
  Experiment experiment{
      {}, {}, false, [](const volume::Part& part) { return part.windings.any(); }};
  for (int axis = 0; axis < d; ++axis) {
    experiment.cases.push_back(unit_drop(laboratory, axis));
  }
  const Response response = laboratory.run(experiment);
  const Vector scale =
      (laboratory.extent() * (response.spanning_shares > 0).cast<double>()).head(d);
  const Matrix tensor = scale.asDiagonal() * response.mean_energy * scale.asDiagonal();
  for (const int axis : laboratory.axes("all")) {
    report_axis(laboratory, axis, tensor(axis, axis), response,
                scale[axis] > 0 ? response.error_estimates[axis] : 0);
  }
  laboratory.json()["tensor"] = to_table(tensor);
  laboratory.add_lines("tensor", tensor);
}

}  // namespace

void measure_transport(Laboratory& laboratory) {
  if (laboratory.is_periodic()) {
    measure_periodic(laboratory);
  } else {
    for (const int axis : laboratory.axes("all")) {
      measure_between_ends(laboratory, axis);
    }
  }
  Json& json = laboratory.json();
  json["settings"]["axis"] = laboratory.request().axis.empty() ? "all" : laboratory.request().axis;
  json["conventions"] = {
      {"axes", "x runs along columns, y along rows, z along pages"},
      {"sides",
       laboratory.is_periodic()
           ? "periodic, under a mean gradient"
           : "fixed values on the outer faces of the two ends; no flux through the other sides"},
      {"effective", "mean flux over the whole cross-section, divided by the mean gradient"}};
  if (laboratory.request().property == Property::tortuosity) {
    json["conventions"]["tortuosity"] =
        "total porosity over effective_diffusivity, which is D_eff / D";
  }
}

}  // namespace pixvem
