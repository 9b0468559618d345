#include "output/answers.hpp"

#include <cmath>

#include <fmt/ranges.h>

namespace pixvem {
namespace {

std::string listed(const Vector& values) {
  return fmt::format("{:.8g}", fmt::join(values.begin(), values.end(), ", "));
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

void add_probes(const Report& report, Presentation& out) {
  const Points& points = report.problem.probes;
  for (const Report::Case& load_case : report.cases) {
    for (int row = 0; row < points.rows(); ++row) {
      Json entry{{"position", to_array(points.row(row))}};
      std::string line = describe_point(points.row(row));
      if (!load_case.name.empty()) {
        entry["case"] = load_case.name;
        line += ", case " + load_case.name;
      }
      for (const auto& [name, values] : load_case.at_probes) {
        const Vector value = values.row(row);
        entry[name] = output_json(value);
        if (value.size() <= 3) {
          line += fmt::format("; {} {:.5g}", name, fmt::join(value.begin(), value.end(), ", "));
        }
      }
      out.json["points"].push_back(std::move(entry));
      out.summary.emplace_back("at", line);
    }
  }
}

}  // namespace

Json to_array(const Vector& values) {
  return std::vector(values.begin(), values.end());
}

Json output_json(const Vector& output) {
  if (output.size() <= 3) {
    return output.size() == 1 ? Json(output[0]) : to_array(output);
  }
  Json tensor;
  for (int i = 0; const char* name : {"xx", "yy", "zz", "xy", "yz", "xz"}) {
    tensor[name] = output[i++];
  }
  return tensor;
}

Json profile_json(const Profile& profile, const char* share, const char* key, double value) {
  return {{"edges", to_array(profile.edges)},
          {share, to_array(profile.shares)},
          {key, to_array(value * profile.relative)}};
}

Json to_table(const Matrix& values) {
  Json rows = Json::array();
  for (const auto& row : values.rowwise()) {
    rows.push_back(to_array(row));
  }
  return rows;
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

void present_answer(const Report& report, Presentation& out) {
  std::visit([&](const auto& answer) { show(answer, report, out); }, report.answer);
  add_probes(report, out);
}

}  // namespace pixvem
