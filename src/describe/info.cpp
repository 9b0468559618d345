#include <algorithm>
#include <array>
#include <cstdint>
#include <span>

#include <fmt/ranges.h>

#include "describe/findings.hpp"
#include "image/components.hpp"

namespace pixvem {
namespace {

/// A label, or one side of a grey image's threshold, and how it is connected.
struct PhaseCensus {
  std::string selection;
  std::int64_t pixels = 0;
  std::int64_t components = 0;
  std::int64_t largest = 0;                ///< pixels in the largest component
  std::array<std::int64_t, 3> spanning{};  ///< pixels in components that span each axis
};

std::vector<PhaseCensus> measure_phases(const Findings& found) {
  const Image& image = *found.share.image;
  const std::vector<Selection> selections = found.phases();
  std::vector<PhaseCensus> phases(selections.size());
  std::ranges::transform(selections, phases.begin(), [](const Selection& selection) {
    return PhaseCensus{to_string(selection)};
  });
  const ConnectedComponents connected(label_pixels(image, selections));
  for (const Component& component : connected.components()) {
    PhaseCensus& phase = phases[component.label - 1];
    phase.pixels += component.pixels;
    phase.components += 1;
    phase.largest = std::max(phase.largest, component.pixels);
    for (int axis = 0; axis < dimension_of(image.shape); ++axis) {
      phase.spanning[axis] += component.spans(axis) ? component.pixels : 0;
    }
  }
  return phases;
}

std::vector<std::string> spanned_axes(const PhaseCensus& phase) {
  std::vector<std::string> axes;
  for (int axis = 0; axis < 3; ++axis) {
    if (phase.spanning[axis] > 0) {
      axes.emplace_back(1, "xyz"[axis]);
    }
  }
  return axes;
}

/// A 2D image may be a slice that lies anywhere in space.
int world_dimension(const Image& image) {
  const auto& direction = image.placement.direction;
  return direction[6] == 0 && direction[7] == 0 ? dimension_of(image.shape) : 3;
}

std::vector<double> origin_of(const Image& image) {
  const auto& origin = image.placement.origin;
  return {origin.begin(), origin.begin() + world_dimension(image)};
}

std::vector<std::vector<double>> direction_rows(const Image& image) {
  std::vector<std::vector<double>> rows(world_dimension(image));
  for (std::size_t row = 0; row < rows.size(); ++row) {
    const auto entries = std::span(image.placement.direction).subspan(3 * row, rows.size());
    rows[row].assign(entries.begin(), entries.end());
  }
  return rows;
}

std::int64_t outside_pixels(const Findings& found) {
  return pixel_count(found.specimen->whole) - found.summary.pixels;
}

Json to_json(const Subject& subject, const Findings& found,
             const std::vector<PhaseCensus>& phases) {
  const Image& image = *found.share.image;
  const ValueSummary& summary = found.summary;
  Json result;
  result["version"] = PIXVEM_VERSION;
  result["image"] = subject.name;
  result["crop"] = subject.crop;
  result["format"] = image.format;
  result["shape"] = along_axes(image, image.shape);
  result["pixel_size"] = along_axes(image, image.placement.pixel_size);
  result["unit"] = image.unit.empty() ? Json() : Json(image.unit);
  result["origin"] = origin_of(image);
  result["direction"] = direction_rows(image);
  result["dtype"] = dtype_name(image);
  result["range"] =
      phases.empty() ? Json() : Json{summary.written(summary.min), summary.written(summary.max)};
  result["not_finite"] = summary.not_finite;
  result["value_kind"] = name_of(found.kind, value_kind_names);
  if (found.has_threshold()) {
    result["suggested_threshold"] = summary.split->threshold;
  }
  Json::object_t values;
  Json::object_t connectivity;
  for (const PhaseCensus& phase : phases) {  // without a search: the names differ
    values.emplace_back(phase.selection, phase.pixels);
    connectivity.emplace_back(phase.selection,
                              Json{{"pixels", phase.pixels},
                                   {"components", phase.components},
                                   {"largest_component", phase.largest},
                                   {"spans", spanned_axes(phase)},
                                   {"spanning_pixels", along_axes(image, phase.spanning)}});
  }
  if (found.lists_values()) {
    result["values"] = std::move(values);
  }
  result["connectivity"] = std::move(connectivity);
  if (found.specimen) {
    result["outside"] = {{"pixels", outside_pixels(found)}, {"crop", found.specimen->crop()}};
  }
  result["notes"] = found.notes;
  result["warnings"] = found.warnings;
  return result;
}

void add_summary(const Subject& subject, const Findings& found, Description& info) {
  const Image& image = *found.share.image;
  const ValueSummary& summary = found.summary;
  const auto add_row = [&](std::string_view name, const std::string& text) {
    info.summary.emplace_back(name, text);
  };
  add_row("image", fmt::format("{} ({})", subject.name, image.format));
  add_row("shape", fmt::format("{}", fmt::join(along_axes(image, image.shape), " x ")));
  add_row("pixel size",
          fmt::format("{:g}{}{}", fmt::join(along_axes(image, image.placement.pixel_size), " x "),
                      image.unit.empty() ? "" : " ", image.unit));
  add_row("origin", fmt::format("{:g}", fmt::join(origin_of(image), ", ")));
  if (image.placement.direction != Placement{}.direction) {
    std::string_view name = "direction";
    for (const auto& row : direction_rows(image)) {
      add_row(std::exchange(name, ""), fmt::format("{: .6f}", fmt::join(row, " ")));
    }
  }
  if (found.specimen) {
    add_row("outside",
            fmt::format("{} pixels, {}", outside_pixels(found), found.specimen->describe()));
  }
  if (summary.not_finite < summary.pixels) {
    add_row("values", fmt::format("{}, {} from {} to {}", dtype_name(image),
                                  name_of(found.kind, value_kind_names),
                                  summary.written(summary.min), summary.written(summary.max)));
  }
  if (found.has_threshold()) {
    add_row("threshold", fmt::format("{} is suggested (Otsu)", summary.split->threshold));
  }
  for (const std::string& note : found.notes) {
    add_row("note", note);
  }
}

void add_phases(const std::vector<PhaseCensus>& phases, std::int64_t all_pixels,
                std::vector<std::string>& lines) {
  std::size_t width = 10;
  for (const PhaseCensus& phase : phases) {
    width = std::max(width, phase.selection.size());
  }
  lines.push_back(fmt::format("{:<{}} {:>12} {:>9} {:>11} {:>9}  spans", "selection", width,
                              "pixels", "fraction", "components", "largest"));
  const std::size_t shown = std::min(phases.size(), max_listed_values);
  for (const PhaseCensus& phase : std::span(phases).first(shown)) {
    const auto axes = spanned_axes(phase);
    lines.push_back(fmt::format("{:<{}} {:>12} {:>7.2f} % {:>11} {:>7.2f} %  {}{}", phase.selection,
                                width, phase.pixels, 100.0 * phase.pixels / all_pixels,
                                phase.components, 100.0 * phase.largest / phase.pixels,
                                fmt::join(axes, " "), axes.empty() ? "-" : ""));
  }
  if (shown < phases.size()) {
    lines.push_back(fmt::format("and {} more, which --json lists", phases.size() - shown));
  }
}

}  // namespace

Description describe_image(const Subject& subject) {
  const Findings found = examine(subject);
  const std::vector<PhaseCensus> phases = measure_phases(found);
  Description info{to_json(subject, found, phases)};
  add_summary(subject, found, info);
  add_phases(phases, found.summary.pixels, info.table);
  return info;
}

}  // namespace pixvem
