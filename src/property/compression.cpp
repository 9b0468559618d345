#include <algorithm>
#include <cmath>

#include <fmt/core.h>

#include "base/error.hpp"
#include "base/text.hpp"
#include "property/laboratory.hpp"

namespace pixvem {
namespace {

/// Pistoia et al., Bone 30 (2002): bone fails when 2 % of it is strained beyond 0.7 %.
constexpr double critical_strain = 0.007;
constexpr double intact_share = 0.98;

struct Ends {
  std::string_view name;
  bool bottom_sticks;
  bool top_sticks;
  bool has_walls;
  std::string_view meaning;
};

constexpr std::array known_ends{
    Ends{"frictionless", false, false, false, "both ends slide freely"},
    Ends{"bonded", true, true, false, "neither end slides"},
    Ends{"confined", true, true, true,
         "neither end slides, and the sides cannot move outward or inward"},
    Ends{"fixed-sliding", true, false, false,
         "the lower end is fixed, and the upper one slides freely"}};

const Ends& find_ends(const std::string& given) {
  const auto found = std::ranges::find(known_ends, text::lower_case(given), &Ends::name);
  if (found == known_ends.end()) {
    throw InputError("--ends must be frictionless, bonded, confined or fixed-sliding, not '{}'",
                     given);
  }
  return *found;
}

Experiment compression(int dimension, int axis, double strain, const Ends& ends) {
  Experiment experiment{{{"", Matrix::Zero(3, 3)}}, {}, true, [axis](const volume::Part& part) {
                          return part.spans(axis);
                        }};
  experiment.cases[0].gradient(axis, axis) = strain;
  experiment.grips = {{1U << (2 * axis), ends.bottom_sticks ? 0b111 : 1U << axis},
                      {2U << (2 * axis), ends.top_sticks ? 0b111 : 1U << axis}};
  for (int other = 0; other < dimension && ends.has_walls; ++other) {
    if (other != axis) {
      experiment.grips.push_back({3U << (2 * other), 1U << other});
    }
  }
  return experiment;
}

}  // namespace

void measure_compression(Laboratory& laboratory) {
  const int d = laboratory.dimension();
  const double strain = laboratory.request().strain;
  const Ends& ends = find_ends(laboratory.request().ends);
  const std::vector<int> axes = laboratory.axes(axis_names[d - 1]);
  if (axes.size() > 1 || laboratory.is_periodic()) {
    throw InputError(
        "compress takes one axis and no periodic sides; stiffness gives the whole tensor");
  }
  if (std::isnan(strain) || std::abs(strain) < 1e-12 || std::abs(strain) >= 1) {
    throw InputError(
        "--strain must lie between -1 and 1 and not be 0, but is {:g}; -0.01 shortens by 1 %",
        strain);
  }
  const int axis = axes.front();
  const Response response = laboratory.run(compression(d, axis, strain, ends));

  const double length = laboratory.extent()[axis];
  const double area = laboratory.extent().prod() / length;
  const double modulus = response.mean_energy(0, 0) / (strain * strain);
  const double force = modulus * std::abs(strain) * area;
  const bool carries = response.spanning_shares[axis] > 0;
  const double failure_load =
      carries ? force * critical_strain / response.strain_quantile(intact_share) : 0;
  Json& json = laboratory.json();
  json["settings"].update({{"axis", axis_names[axis]}, {"strain", strain}, {"ends", ends.name}});
  json.update({{"reaction_force", force},
               {"stiffness", modulus * area / length},
               {"apparent_modulus", modulus},
               {"failure_load", failure_load},
               {"volume_fraction", response.solid_share},
               {"connected_volume_fraction", response.spanning_shares[axis]},
               {"error_estimate", response.error_estimates[0]},
               {"force_balance", response.balance}});
  json["conventions"] = {
      {"axes", "x runs along columns, y along rows, z along pages"},
      {"ends", ends.meaning},
      {"reaction_force",
       fmt::format("a magnitude, in the unit of the modulus times that of the pixel size{}",
                   d == 2 ? ", for a unit thickness in plane strain" : " squared")},
      {"apparent_modulus", "force over the whole cross-section, over the strain"},
      {"failure_load",
       "Pistoia's: force times 0.007 over the 98th percentile of sqrt(2 energy density / E) at the "
       "centres of the connected voxels"}};
  laboratory.add_line("solid", fmt::format("{:.5g} of the volume, {:.5g} connected to both ends",
                                           response.solid_share, response.spanning_shares[axis]));
  laboratory.add_line("force", fmt::format("{:.6g} {} at a strain of {:g} along {}, ends {}", force,
                                           plus_minus(response.error_estimates[0]), strain,
                                           axis_names[axis], ends.name));
  laboratory.add_line("stiffness", fmt::format("{:.6g}", modulus * area / length));
  laboratory.add_line("modulus", fmt::format("{:.6g}", modulus));
  laboratory.add_line("failure", fmt::format("{:.6g} (Pistoia)", failure_load));
  if (!carries) {
    laboratory.warn(
        fmt::format("no part of the solid touches both ends along {}, so it carries no load",
                    axis_names[axis]));
  }
}

}  // namespace pixvem
