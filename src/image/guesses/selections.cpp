#include <algorithm>
#include <cmath>
#include <functional>

#include <fmt/format.h>

#include "image/guesses/guesses.hpp"

namespace pixvem {
namespace {

/// A level this close to a plateau, in parts of the image's range, is not on the edge's slope.
constexpr double hugging_share = 0.1;

/// The value that is twice as common as any other of some, if there is one.
std::optional<ValueCount> find_plateau(std::vector<ValueCount> counts) {
  std::ranges::sort(counts, std::greater(), &ValueCount::pixels);
  return counts.size() == 1 || (counts.size() > 1 && counts[0].pixels >= 2 * counts[1].pixels)
             ? std::optional(counts[0])
             : std::nullopt;
}

}  // namespace

bool cuts_at_a_level(std::span<const Selection> materials, const ValueSummary& summary,
                     const Census& census) {
  const double half_step = summary.precision == Precision::whole ? 0.5 : 0;
  std::vector<double> levels;
  for (const Selection& material : materials) {
    for (const auto& [low, high] : material.ranges) {
      if (low < high) {
        levels.insert(levels.end(), {low - half_step, high + half_step});
      }
    }
  }
  const auto hugs = [&](const std::vector<ValueGroup>& side) {
    return side.size() == 1 && side[0].is_one_value() &&
           std::ranges::any_of(levels, [&](double level) {
             return summary.min < level && level < summary.max &&
                    std::abs(level - side[0].values.low) <
                        hugging_share * (summary.max - summary.min);
           });
  };
  return !levels.empty() && !hugs(census.selected) && !hugs(census.left_out);
}

Doubt doubt_blends(const ValueSummary& summary, const Census& census, std::string_view pixels) {
  const std::vector<ValueCount>& counts = summary.counts;
  const auto middle =
      std::ranges::upper_bound(counts, summary.split->threshold, {}, &ValueCount::value);
  const auto dark = find_plateau({counts.begin(), middle});
  const auto bright = find_plateau({middle, counts.end()});
  const bool has_colours = summary.max >= colour_value(0, 0, 1);
  const std::string advice = (has_colours ? "Save it as grey, and select by a threshold"
                                          : fmt::format("Select by a threshold, as in {} or {}",
                                                        to_string(summary.split->dark),
                                                        to_string(summary.split->bright))) +
                             "; --values labels says that all is as meant";
  if (dark && bright) {
    const bool are_extremes = dark->value == summary.min && bright->value == summary.max;
    return fmt::format(
        "the image looks like a mask with soft edges or noise, as resampling and JPEG leave them: "
        "{} {} {} {} and {}, and are not shared out between the two. {}",
        summary.pixels - summary.not_finite - dark->pixels - bright->pixels, pixels,
        are_extremes ? "lie between" : "have other values than", summary.written(dark->value),
        summary.written(bright->value), advice);
  }
  const auto is_one_or_none = [](const ValueGroup& g) { return g.pixels == 0 || g.is_one_value(); };
  if (std::ranges::all_of(census.selected, is_one_or_none) &&
      (census.left_out.size() > 1 || !std::ranges::all_of(census.left_out, is_one_or_none))) {
    return fmt::format(
        "the image looks grey, as a scan is or a mask after resampling or JPEG, but single values "
        "are selected, and {} {} are left out. {}",
        pixels_in(census.left_out), pixels, advice);
  }
  return std::nullopt;
}

Doubt doubt_unnamed_values(const Census& census, ValueKind kind, std::span<const Selection> voids,
                           std::string_view pixels) {
  if (census.selected.size() < 2) {
    return std::nullopt;
  }
  Selection::Range selected{HUGE_VAL, -HUGE_VAL};
  for (const ValueGroup& group : census.selected) {
    selected = {std::min(selected.low, group.values.low),
                std::max(selected.high, group.values.high)};
  }
  Selection named;
  for (const Selection& selection : voids) {
    named.ranges.insert(named.ranges.end(), selection.ranges.begin(), selection.ranges.end());
  }
  const MaterialTable table({&named, 1}, Precision::full);

  // The background of labels is 0, and that of a grey image is darker or brighter than the rest.
  std::vector<ValueGroup> unnamed = census.left_out;
  std::erase_if(unnamed, [&](const ValueGroup& group) {
    const auto [low, high] = group.values;
    const bool is_background = kind == ValueKind::labels
                                   ? low == 0 && high == 0
                                   : high < selected.low || low > selected.high;
    return is_background ||
           (table.label_of(low) != void_label && table.label_of(high) != void_label);
  });
  if (unnamed.empty()) {
    return std::nullopt;
  }
  return unnamed.size() == 1
             ? fmt::format("the {} {} of value {} belong to no material, and are void",
                           unnamed[0].pixels, pixels, unnamed[0].name())
             : fmt::format("{} {} belong to no material, and are void: {}", pixels_in(unnamed),
                           pixels, describe_groups(unnamed));
}

}  // namespace pixvem
