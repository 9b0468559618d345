#include <algorithm>
#include <array>
#include <cstdint>
#include <limits>
#include <span>
#include <string>
#include <vector>

#include <fmt/format.h>

#include "base/error.hpp"
#include "base/file.hpp"
#include "base/staged_folder.hpp"
#include "base/stopwatch.hpp"
#include "cli/command.hpp"
#include "cli/console.hpp"
#include "image/components.hpp"
#include "image/guesses/guesses.hpp"
#include "image/outside.hpp"
#include "image/pixel_size.hpp"
#include "output/formats/json.hpp"

namespace pixvem::cli {
namespace {

/// A label, or one side of a grey image's threshold, and how it is connected.
struct PhaseCensus {
  std::string selection;
  std::int64_t pixels = 0;
  std::int64_t components = 0;
  std::int64_t largest = 0;                ///< pixels in the largest component
  std::array<std::int64_t, 3> spanning{};  ///< pixels in components that span each axis
};

/// The specimen of an image, and what its values are.
struct Findings {
  ImageShare share;
  ValueSummary summary = summarize_values(share);
  ValueKind kind = ValueKind::labels;
  std::optional<Specimen> specimen{};
  std::vector<std::string> notes = share.image->notes;
  std::vector<std::string> warnings = share.image->warnings;

  bool lists_values() const {
    return summary.has_few_values() || !summary.split ||
           (kind == ValueKind::labels && !summary.counts.empty() &&
            summary.counts.size() <= std::numeric_limits<Label>::max());
  }
  bool has_threshold() const {
    return summary.split && (kind == ValueKind::grey || !lists_values());
  }
};

Findings read_specimen(const InfoOptions& options) {
  ReadOptions read = options.read;
  if (!options.pixel_size.empty()) {
    set_pixel_size(read, options.pixel_size);
  }
  const auto outside =
      options.outside.empty() ? std::nullopt : std::optional(parse_outside(options.outside));
  const ImageSource source =
      pages_of(std::make_shared<const Image>(read_image(options.image, read)));
  Findings all{ImageShare(source)};
  if (!outside) {
    return all;
  }
  const Specimen specimen = find_specimen(*outside, all.share, all.summary, {});
  return {.share = ImageShare(specimen_source(source, specimen)), .specimen = specimen};
}

Findings examine(const InfoOptions& options) {
  const auto given = std::ranges::find(value_kind_names, text::lower_case(options.values));
  if (!options.values.empty() && given == value_kind_names.end()) {
    throw InputError("--values must be labels or grey, not '{}'", text::excerpt(options.values));
  }
  Findings found = read_specimen(options);
  found.kind = options.values.empty() ? guess_values(found.share, found.summary).kind
                                      : static_cast<ValueKind>(given - value_kind_names.begin());
  if (is_nearly_whole(found.summary)) {
    found.notes.emplace_back("the values are nearly whole numbers, and a selection takes them so");
  }
  if (found.summary.pixels == pixel_count(found.share.whole)) {
    if (const Doubt doubt = doubt_outline(found.share, found.summary, found.kind)) {
      found.warnings.push_back(*doubt);
    }
  }
  return found;
}

std::vector<PhaseCensus> measure_phases(const Findings& found) {
  const Image& image = *found.share.image;
  const ValueSummary& summary = found.summary;
  std::vector<Selection> selections;
  if (found.lists_values()) {
    for (const ValueCount& count : summary.counts) {
      selections.push_back({{{summary.written(count.value), summary.written(count.value)}}});
    }
  } else {
    selections = {summary.split->dark, summary.split->bright};
  }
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

/// The entries for the axes that the image has.
template <class T>
std::vector<T> per_axis(const Image& image, const std::array<T, 3>& entries) {
  return {entries.begin(), entries.begin() + dimension_of(image.shape)};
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

Json to_json(const InfoOptions& options, const Findings& found,
             const std::vector<PhaseCensus>& phases) {
  const Image& image = *found.share.image;
  const ValueSummary& summary = found.summary;
  Json result;
  result["version"] = PIXVEM_VERSION;
  result["image"] = options.image.string();
  result["crop"] = options.read.crop.empty() ? Json() : Json(options.read.crop);
  result["format"] = image.format;
  result["shape"] = per_axis(image, image.shape);
  result["pixel_size"] = per_axis(image, image.placement.pixel_size);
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
                                   {"spanning_pixels", per_axis(image, phase.spanning)}});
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

void print_summary(const InfoOptions& options, const Findings& found) {
  const Image& image = *found.share.image;
  const ValueSummary& summary = found.summary;
  const auto print_row = [](std::string_view name, const std::string& text) {
    fmt::print("{:<12}{}\n", name, text);
  };
  print_row("image", fmt::format("{} ({})", options.image.string(), image.format));
  print_row("shape", fmt::format("{}", fmt::join(per_axis(image, image.shape), " x ")));
  print_row("pixel size",
            fmt::format("{:g}{}{}", fmt::join(per_axis(image, image.placement.pixel_size), " x "),
                        image.unit.empty() ? "" : " ", image.unit));
  print_row("origin", fmt::format("{:g}", fmt::join(origin_of(image), ", ")));
  if (image.placement.direction != Placement{}.direction) {
    std::string_view name = "direction";
    for (const auto& row : direction_rows(image)) {
      print_row(std::exchange(name, ""), fmt::format("{: .6f}", fmt::join(row, " ")));
    }
  }
  if (found.specimen) {
    print_row("outside",
              fmt::format("{} pixels, {}", outside_pixels(found), found.specimen->describe()));
  }
  if (summary.not_finite < summary.pixels) {
    print_row("values", fmt::format("{}, {} from {} to {}", dtype_name(image),
                                    name_of(found.kind, value_kind_names),
                                    summary.written(summary.min), summary.written(summary.max)));
  }
  if (found.has_threshold()) {
    print_row("threshold", fmt::format("{} is suggested (Otsu)", summary.split->threshold));
  }
  for (const std::string& note : found.notes) {
    print_row("note", note);
  }
}

void print_phases(const std::vector<PhaseCensus>& phases, std::int64_t all_pixels) {
  std::size_t width = 10;
  for (const PhaseCensus& phase : phases) {
    width = std::max(width, phase.selection.size());
  }
  fmt::print("\n{:<{}} {:>12} {:>9} {:>11} {:>9}  spans\n", "selection", width, "pixels",
             "fraction", "components", "largest");
  const std::size_t shown = std::min(phases.size(), max_listed_values);
  for (const PhaseCensus& phase : std::span(phases).first(shown)) {
    const auto axes = spanned_axes(phase);
    fmt::print("{:<{}} {:>12} {:>7.2f} % {:>11} {:>7.2f} %  {}{}\n", phase.selection, width,
               phase.pixels, 100.0 * phase.pixels / all_pixels, phase.components,
               100.0 * phase.largest / phase.pixels, fmt::join(axes, " "), axes.empty() ? "-" : "");
  }
  if (shown < phases.size()) {
    fmt::print("and {} more, which --json lists\n", phases.size() - shown);
  }
}

}  // namespace

void run_info(const InfoOptions& options, const CommonOptions& common) {
  const Stopwatch watch;
  const InputLog inputs;
  const Findings found = examine(options);
  const std::vector<PhaseCensus> phases = measure_phases(found);

  Json result = to_json(options, found, phases);
  result["seconds"]["total"] = watch.seconds();
  const std::string json = json_text(result);
  if (common.out) {
    StagedFolder staged(*common.out, inputs.paths());
    write_file(staged.stage() / "info.json", json);
    staged.publish("info.json");
  }
  print_warnings(found.warnings);
  if (common.json) {
    fmt::print("{}", json);
  } else {
    print_summary(options, found);
    print_phases(phases, found.summary.pixels);
  }
}

}  // namespace pixvem::cli
