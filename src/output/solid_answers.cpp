#include <cmath>

#include <fmt/ranges.h>

#include "output/answers.hpp"
#include "output/outlook_keys.hpp"

namespace pixvem {
namespace {

constexpr const char* fields_convention =
    "the fields of strain and stress have xx, yy, zz, xy, yz, xz";

/// Those of uniaxial stress along each axis, and of pure shear.
void add_engineering_constants(const Matrix& compliance, const StiffnessAnswer& answer,
                               int dimension, Presentation& out) {
  Json& constants = out.json["engineering_constants"];
  for (int i = 0; i < compliance.rows(); ++i) {
    const std::string& strain = answer.strains[i];
    (i < dimension ? constants["young"][strain.substr(1)] : constants["shear"][strain]) =
        1 / compliance(i, i);
    for (int j = 0; j < dimension && i < dimension; ++j) {
      if (j != i) {
        constants["poisson"][fmt::format("{}{}", axis_names[i], axis_names[j])] =
            -compliance(j, i) / compliance(i, i);
      }
    }
  }
  for (const auto& [kind, values] : constants.items()) {
    std::vector<std::string> entries;
    for (const auto& [name, value] : values.items()) {
      entries.push_back(fmt::format("{} {:.4g}", name, value.get<double>()));
    }
    out.summary.emplace_back(kind, fmt::format("{}", fmt::join(entries, ", ")));
  }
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

void add_expansion(const Vector& expansion, const StiffnessAnswer& answer, Presentation& out) {
  std::vector<std::string> entries;
  const double largest = expansion.cwiseAbs().maxCoeff();
  for (int i = 0; i < expansion.size(); ++i) {
    out.json["thermal_expansion"][answer.strains[i]] = expansion[i];
    entries.push_back(fmt::format("{} {:.4g}", answer.strains[i],
                                  std::abs(expansion[i]) > 1e-9 * largest ? expansion[i] : 0));
  }
  out.json["thermal_expansion_error"] = answer.expansion_error;
  out.summary.emplace_back("expansion", fmt::format("{}, each ± {:.1g}", fmt::join(entries, ", "),
                                                    answer.expansion_error));
}

void add_materials(const CompressionAnswer& answer, const Problem& problem, Presentation& out) {
  constexpr std::size_t most_lines = 8;
  for (std::size_t i = 0; i < answer.materials.size(); ++i) {
    const auto& [load_share, energy_share, mean_stress, mean_von_mises] = answer.materials[i];
    const std::string name =
        problem.phases[i].is_cap ? "caps" : to_string(problem.domain.selections[i]);
    out.json["materials"].push_back({{"select", name},
                                     {"load_share", load_share},
                                     {"energy_share", energy_share},
                                     {"mean_stress", output_json(mean_stress)},
                                     {"mean_von_mises", mean_von_mises}});
    if (answer.materials.size() <= most_lines) {
      out.summary.emplace_back(
          i == 0 ? "materials" : "",
          fmt::format(
              "{}: {:.1f} % of the load, {:.1f} % of the energy, mean von Mises stress {:.4g}",
              name, 100 * load_share, 100 * energy_share, mean_von_mises));
    }
  }
}

void add_load(const CompressionAnswer::Shifted& shifted, const CompressionAnswer& answer,
              const Compression& test, Presentation& out) {
  out.headlines.push_back(
      headline("Apparent modulus", shifted.modulus, answer.error, shifted.outlook));
  out.headlines.push_back(headline("Stiffness", answer.stiffness, answer.error));
  out.json.update({{"apparent_modulus", shifted.modulus}, {"force_balance", shifted.balance}});
  out.json["conventions"]["apparent_modulus"] =
      "force over the specimen's whole cross-section, over the strain";
  out.summary.insert(
      out.summary.end(),
      {{"force",
        fmt::format("{} {} at a {} of {:g} along {}, ends {}",
                    meaningful(answer.force, answer.error), plus_minus(answer.error),
                    test.motion.axis == test.axis ? "strain" : "shear strain", answer.strain,
                    axis_names[test.motion.axis], name_of(test.ends, ends_names))},
       {"stiffness", meaningful(answer.stiffness, answer.error)},
       {"modulus", meaningful(shifted.modulus, answer.error) + " for the image"}});
}

void add_load(const CompressionAnswer::Turned& turned, const CompressionAnswer& answer,
              const Compression& test, Presentation& out) {
  out.headlines.push_back(headline("Moment over angle", answer.stiffness, answer.error));
  out.json.update({{"reaction_moment", turned.moment}, {"angle", turned.angle}});
  out.json["conventions"]["reaction_moment"] =
      "a magnitude, about the line through the solid's centre; stiffness is that over the angle "
      "between the ends in radians, and failure_load is a moment too";
  out.summary.insert(
      out.summary.end(),
      {{"moment",
        fmt::format("{} {} at an angle of {:.4g} about {}, ends {}",
                    meaningful(turned.moment, answer.error), plus_minus(answer.error), turned.angle,
                    axis_names[test.motion.axis], name_of(test.ends, ends_names))},
       {"stiffness", meaningful(answer.stiffness, answer.error) + " a radian, for the image"}});
}

}  // namespace

void show(const StiffnessAnswer& answer, const Report& report, Presentation& out) {
  const Domain& domain = report.problem.domain;
  out.summary.emplace_back("order", fmt::format("{}", fmt::join(answer.strains, ", ")));
  add_tensor(answer.tensor, out);
  out.summary.emplace_back("error", plus_minus(answer.error) + " on the diagonal, for the image");
  if (answer.compliance) {
    add_engineering_constants(*answer.compliance, answer, domain.dimension, out);
  }
  if (answer.expansion) {
    add_expansion(*answer.expansion, answer, out);
  }
  for (int i = 0; i < answer.tensor.rows(); ++i) {
    out.headlines.push_back(headline("Stiffness " + answer.strains[i], answer.tensor(i, i),
                                     answer.error, answer.outlooks[i]));
  }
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
      {"fields", fields_convention},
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

  Json& settings = out.json["settings"];
  settings.update({{"axis", axis_names[test.axis]},
                   {test.force ? "force" : "strain", test.force.value_or(test.strain)},
                   {"ends", name_of(test.ends, ends_names)},
                   {"load", test.load},
                   {"failure_strain", test.failure.strain},
                   {"failure_share", test.failure.share}});
  if (!test.modulus.empty()) {
    settings.update({{"modulus", test.modulus}, {"poisson", *problem.phases.front().poisson}});
  }
  if (test.caps) {
    settings["caps"] = {
        {"layers", test.caps->depth}, {"young", test.caps->young}, {"poisson", test.caps->poisson}};
  }
  out.json.update({{"strain", answer.strain},
                   {"reaction_force", answer.force},
                   {"stiffness", answer.stiffness},
                   {"failure_load", answer.failure_load},
                   {"volume_fraction", answer.solid_share},
                   {"connected_volume_fraction", answer.connected_share},
                   {"error_estimate", answer.error},
                   {"loose_contacts", answer.loose_contacts}});
  out.json["conventions"] = {
      {"axes", axes_convention},
      {"ends", name_of(test.ends, ends_meanings)},
      {"reaction_force",
       fmt::format(
           "a magnitude, in the unit of the modulus times that of the pixel size{}",
           problem.domain.dimension == 2 ? ", for a unit thickness in plane strain" : " squared")},
      {"fields", fields_convention},
      {"failure_load", fmt::format("Pistoia's: the load times {:g}, over the sqrt(2 energy density "
                                   "/ E) that {:g} % of the centres of the connected voxels exceed",
                                   test.failure.strain, 100 * test.failure.share)}};

  out.summary.emplace_back("solid",
                           fmt::format("{:.5g} of the volume, {:.5g} connected to both ends",
                                       answer.solid_share, answer.connected_share));
  std::visit([&](const auto& ends) { add_load(ends, answer, test, out); }, answer.ends);
  if (!std::isnan(answer.failure_load)) {
    out.summary.emplace_back("failure",
                             meaningful(answer.failure_load, answer.error) + " (Pistoia)");
  }
  add_materials(answer, problem, out);
  if (const auto& profile = report.cases.front().profile) {
    out.json["profile"] = profile_json(*profile, "volume_fraction", "relative_stiffness", 1);
  }
  if (const auto* shifted = std::get_if<CompressionAnswer::Shifted>(&answer.ends)) {
    add_outlook_keys(shifted->outlook, out.json);
    if (const auto& specimen = shifted->outlook.specimen; specimen && specimen->value > 0) {
      out.summary.emplace_back("specimen",
                               "modulus " + describe_interval(specimen->value, specimen->budget));
    }
    add_outlook_lines(shifted->outlook, report, out);
  }
}

}  // namespace pixvem
