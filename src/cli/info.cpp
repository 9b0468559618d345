#include <algorithm>
#include <array>
#include <cstdint>
#include <span>
#include <string>
#include <vector>

#include <fmt/format.h>

#include "base/file.hpp"
#include "base/staged_folder.hpp"
#include "base/stopwatch.hpp"
#include "cli/command.hpp"
#include "cli/console.hpp"
#include "image/components.hpp"
#include "image/selection.hpp"
#include "image/statistics.hpp"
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

std::vector<PhaseCensus> measure_phases(const Image& image, const ValueSummary& summary) {
  std::vector<Selection> selections;
  if (summary.split) {
    selections = {summary.split->dark, summary.split->bright};
  }
  for (const ValueCount& label : summary.labels) {
    selections.push_back({{{label.value, label.value}}});
  }
  std::vector<PhaseCensus> phases(selections.size());
  std::ranges::transform(selections, phases.begin(), [](const Selection& selection) {
    return PhaseCensus{to_string(selection)};
  });
  const ConnectedComponents connected(segment(image, selections));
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

Json to_json(const InfoOptions& options, const Image& image, const ValueSummary& summary,
             const std::vector<PhaseCensus>& phases) {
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
  result["range"] = phases.empty() ? Json() : Json{summary.min, summary.max};
  result["not_finite"] = summary.not_finite;
  if (summary.split) {
    result["suggested_threshold"] = summary.split->threshold;
  } else {
    result["values"] = Json::object();
    for (const PhaseCensus& phase : phases) {
      result["values"][phase.selection] = phase.pixels;
    }
  }
  result["connectivity"] = Json::object();
  for (const PhaseCensus& phase : phases) {
    Json& entry = result["connectivity"][phase.selection];
    entry["pixels"] = phase.pixels;
    entry["components"] = phase.components;
    entry["largest_component"] = phase.largest;
    entry["spans"] = spanned_axes(phase);
    entry["spanning_pixels"] = per_axis(image, phase.spanning);
  }
  result["notes"] = image.notes;
  result["warnings"] = image.warnings;
  return result;
}

void print_summary(const InfoOptions& options, const Image& image, const ValueSummary& summary) {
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
  if (summary.split || !summary.labels.empty()) {
    print_row("values", fmt::format("{}, {} from {} to {}", dtype_name(image),
                                    summary.split ? "grey" : "labels", summary.min, summary.max));
  }
  if (summary.split) {
    print_row("threshold", fmt::format("{} is suggested (Otsu)", summary.split->threshold));
  }
  for (const std::string& note : image.notes) {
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
  for (const PhaseCensus& phase : phases) {
    const auto axes = spanned_axes(phase);
    fmt::print("{:<{}} {:>12} {:>7.2f} % {:>11} {:>7.2f} %  {}{}\n", phase.selection, width,
               phase.pixels, 100.0 * phase.pixels / all_pixels, phase.components,
               100.0 * phase.largest / phase.pixels, fmt::join(axes, " "), axes.empty() ? "-" : "");
  }
}

}  // namespace

void run_info(const InfoOptions& options, const CommonOptions& common) {
  const Stopwatch watch;
  const InputLog inputs;
  const Image image = read_image(options.image, options.read);
  const ValueSummary summary = summarize_values(image);
  const std::vector<PhaseCensus> phases = measure_phases(image, summary);

  Json result = to_json(options, image, summary, phases);
  result["seconds"]["total"] = watch.seconds();
  const std::string json = json_text(result);
  if (common.out) {
    StagedFolder staged(*common.out, inputs.paths());
    write_file(staged.stage() / "info.json", json);
    staged.publish("info.json");
  }
  print_warnings(image.warnings);
  if (common.json) {
    fmt::print("{}", json);
  } else {
    print_summary(options, image, summary);
    print_phases(phases, pixel_count(image.shape));
  }
}

}  // namespace pixvem::cli
