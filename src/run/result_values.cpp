#include "run/result_values.hpp"

#include <cmath>

#include <fmt/format.h>

namespace pixvem {
namespace {

/// A number for a scalar field, and an array for a displacement.
Json by_component(const Vector& values) {
  return values.size() == 1 ? Json(values[0]) : to_array(values);
}

std::string numbers(const Vector& values) {
  return fmt::format("{:.8g}", fmt::join(values.begin(), values.end(), ", "));
}

}  // namespace

Json to_array(const Vector& values) {
  return std::vector(values.begin(), values.end());
}

Json to_table(const Matrix& values) {
  Json rows = Json::array();
  for (const auto& row : values.rowwise()) {
    rows.push_back(to_array(row));
  }
  return rows;
}

Json to_json(const Setting& setting) {
  Json json = setting.kind == Setting::Kind::array ? Json::array() : Json::object();
  switch (setting.kind) {
    case Setting::Kind::number:
      return setting.value == std::round(setting.value) && std::abs(setting.value) < 1e15
                 ? Json(std::llround(setting.value))
                 : Json(setting.value);
    case Setting::Kind::boolean:
      return setting.value != 0;
    case Setting::Kind::text:
    case Setting::Kind::function:
      return setting.spelling;
    default:
      for (const Setting& child : setting.children) {
        (json.is_array() ? json.emplace_back() : json[child.key]) = to_json(child);
      }
      return json;
  }
}

std::string json_text(const Json& json) {
  return json.dump(2, ' ', false, Json::error_handler_t::replace) + '\n';
}

std::string describe_surface(const std::string& model) {
  return model == "pixels"      ? "staircase boundary"
         : model == "fractions" ? "smooth boundary from volume fractions"
         : model == "exact"     ? "exact boundary"
                                : fmt::format("smooth boundary recovered from a {} image", model);
}

void add_values(const SolutionValues& values, Json& json) {
  const Totals& totals = values.totals;
  const auto components = totals.integral.size();
  json["measure"] = totals.measure;
  json["material_measures"] = totals.material_measure;
  json["integral"] = by_component(totals.integral);
  json["min"] = by_component(values.extremes.min);
  json["max"] = by_component(values.extremes.max);
  json["energy"] = totals.energy / 2;

  const Vector mean = totals.flux / values.box_measure;
  if (components == 1) {
    json["mean_flux"] = to_array(mean);
  } else {
    json["mean_stress"] = to_table(mean.reshaped(components, components).transpose());
  }
  json["boundaries"] = Json::array();
  for (int entry = 0; entry < std::ssize(values.places); ++entry) {
    json["boundaries"].push_back(
        {{"name", values.places[entry].name},
         {components == 1 ? "flux" : "force", by_component(values.boundary_flux.row(entry))}});
  }
  if (values.errors) {
    json["error"] = {{"h1", values.errors->h1}, {"l2", values.errors->l2}};
  }
}

void add_lines(const SolutionValues& values, KeyValues& summary) {
  summary.insert(summary.end(), {{"measure", fmt::format("{:.8g}", values.totals.measure)},
                                 {"integral", numbers(values.totals.integral)},
                                 {"min", numbers(values.extremes.min)},
                                 {"max", numbers(values.extremes.max)}});
  for (int entry = 0; entry < std::ssize(values.places); ++entry) {
    summary.emplace_back(values.totals.integral.size() == 1 ? "flux" : "force",
                         fmt::format("{} ({})", numbers(values.boundary_flux.row(entry)),
                                     values.places[entry].name));
  }
  if (values.errors) {
    summary.emplace_back("error", fmt::format("{:.3e} in H1, {:.3e} in L2, relative",
                                              values.errors->h1, values.errors->l2));
  }
}

}  // namespace pixvem
