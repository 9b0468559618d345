#include <algorithm>
#include <cmath>

#include <fmt/ranges.h>

#include "base/memory_budget.hpp"
#include "describe/findings.hpp"
#include "describe/interfaces.hpp"
#include "describe/thickness.hpp"
#include "image/census.hpp"
#include "image/guesses/guesses.hpp"
#include "output/formats/table.hpp"

namespace pixvem {
namespace {

struct Phases {
  std::vector<std::string> names{""};  ///< by label, from void on
  LabelImage image;
};

/// A selection and the rest; or else each label, or the two sides of Otsu's threshold.
Phases split_into_phases(const Subject& subject, Findings& found) {
  std::vector<Selection> selections = subject.selections;
  if (!selections.empty()) {
    take_census(found.share, found.summary, selections);  // throws if it is empty
  } else if (found.has_threshold()) {
    selections = {found.summary.split->dark, found.summary.split->bright};
    found.warnings.push_back(
        fmt::format("the image is grey, and is split at {} (Otsu); --select gives a phase's values",
                    found.summary.split->threshold));
  } else {
    selections = found.phases();
  }
  const Image& image = *found.share.image;
  Phases phases{.image = label_pixels(image, selections)};
  for (const Selection& selection : selections) {
    phases.names.push_back(to_string(selection));
  }
  if (!subject.selections.empty()) {
    phases.names.emplace_back("rest");
    for (std::int64_t pixel = 0; Label & label : phases.image.labels) {
      label = label == void_label && !image.is_outside(pixel) ? phases.names.size() - 1 : label;
      ++pixel;
    }
  }
  return phases;
}

void add_lines(const Table& table, std::vector<std::string>& lines) {
  const std::string text = to_text(table);
  for (const std::string_view line : text::split(text::trim(text), '\n')) {
    lines.emplace_back(line);
  }
}

/// Of the first phases and interfaces.
std::vector<std::string> morphology_lines(const Json& json) {
  Table phases(
      {{"phase"}, {"volume_fraction", ".5f"}, {"specific_surface", ".4g"}, {"thickness", ".3g"}});
  for (const auto& [name, phase] : json["phases"].items()) {
    if (phases.rows().size() < max_listed_values) {
      phases.add_row({name, phase["volume_fraction"].get<double>(),
                      phase["specific_surface"].get<double>(), phase["thickness"].get<double>()});
    }
  }
  Table interfaces({{"interface"}, {"area", ".4g"}, {"specific_area", ".4g"}});
  for (const Json& entry : json["interfaces"]) {
    if (interfaces.rows().size() < max_listed_values) {
      const std::vector<std::string> names = entry["phases"];
      interfaces.add_row({fmt::format("{}", fmt::join(names, " | ")), entry["area"].get<double>(),
                          entry["specific_area"].get<double>()});
    }
  }
  std::vector<std::string> lines;
  add_lines(phases, lines);
  if (phases.rows().size() > 2) {
    lines.emplace_back();
    add_lines(interfaces, lines);
  }
  if (interfaces.rows().size() < json["interfaces"].size() ||
      phases.rows().size() < json["phases"].size()) {
    lines.emplace_back("and more, which --json lists");
  }
  return lines;
}

}  // namespace

Description describe_morphology(const Subject& subject) {
  constexpr double bytes_per_pixel = 7;  // a label, a radius and its octree
  Findings found = examine(subject);
  if (is_nearly_whole(found.summary) && subject.values != ValueKind::grey) {
    Subject rounded = subject;
    rounded.image =
        rounded_source(pages_of(subject.image)).read(0, static_cast<int>(subject.image->shape[2]));
    found = examine(rounded);
  }
  const Image& image = *found.share.image;
  MemoryBudget::require(bytes_per_pixel * static_cast<double>(pixel_count(image.shape)),
                        "measuring the phases", "A --crop takes less");
  const Phases phases = split_into_phases(subject, found);
  std::vector<std::int64_t> counts(phases.names.size());
  for (const Label label : phases.image.labels) {
    ++counts[label];
  }
  const auto pixels = static_cast<double>(found.summary.pixels);
  const auto& size = image.placement.pixel_size;
  const double volume = pixels * size[0] * size[1] * (dimension_of(image.shape) == 3 ? size[2] : 1);

  std::vector<double> areas(counts.size());
  Json interfaces = Json::array();
  for (const auto& [pair, area] : interface_areas(phases.image, size)) {
    areas[pair.first] += area;
    areas[pair.second] += area;
    interfaces.push_back(
        {{"phases", Json::array({phases.names[pair.first], phases.names[pair.second]})},
         {"area", area},
         {"specific_area", area / volume}});
  }
  const std::vector<double> thicknesses = mean_thicknesses(phases.image, counts, size);
  Json::object_t entries;
  for (std::size_t label = 1; label < counts.size(); ++label) {
    if (counts[label] > 0) {
      entries.emplace_back(phases.names[label],
                           Json{{"volume_fraction", static_cast<double>(counts[label]) / pixels},
                                {"area", areas[label]},
                                {"specific_surface", areas[label] / volume},
                                {"thickness", thicknesses[label]}});
    }
  }

  Description out{{{"version", PIXVEM_VERSION},
                   {"command", "morphology"},
                   {"image", subject.name},
                   {"shape", along_axes(image, image.shape)},
                   {"pixel_size", along_axes(image, size)},
                   {"unit", image.unit.empty() ? Json() : Json(image.unit)},
                   {"value_kind", name_of(found.kind, value_kind_names)},
                   {"phases", std::move(entries)},
                   {"interfaces", std::move(interfaces)},
                   {"warnings", found.warnings}}};
  out.summary = {
      {"shape", fmt::format("{}", fmt::join(along_axes(image, image.shape), " x "))},
      {"pixel size", fmt::format("{:g}{}", fmt::join(along_axes(image, size), " x "),
                                 image.unit.empty() ? ", with no unit" : " " + image.unit)}};
  out.table = morphology_lines(out.json);
  return out;
}

}  // namespace pixvem
