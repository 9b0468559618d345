#include "image/census.hpp"

#include <algorithm>
#include <cmath>
#include <functional>

#include <fmt/ranges.h>

#include "base/error.hpp"
#include "base/ranks.hpp"

namespace pixvem {
namespace {

/// Completes "the image ..." with what a user needs to choose a selection.
std::string describe_values(const ValueSummary& summary) {
  if (summary.has_few_values()) {
    std::vector<double> values(summary.counts.size());
    std::ranges::transform(summary.counts, values.begin(),
                           [&](const ValueCount& count) { return summary.written(count.value); });
    return fmt::format("has {} {}", values.size() == 1 ? "only the value" : "the values",
                       fmt::join(values, ", "));
  }
  if (!summary.split) {
    return "has no finite value";
  }
  return fmt::format(
      "has many values from {} to {}; the suggested threshold is {}: if it is grey, select {} for "
      "the dark part or {} for the bright part",
      summary.written(summary.min), summary.written(summary.max), summary.split->threshold,
      to_string(summary.split->dark), to_string(summary.split->bright));
}

/// Empty if they are too many to list.
std::vector<ValueGroup> values_left_out(const ValueSummary& summary, const MaterialTable& table) {
  std::vector<ValueGroup> groups;
  for (const auto& [value, pixels] : summary.counts) {
    if (table.label_of(value) != void_label) {
      continue;
    }
    if (groups.size() == max_listed_values) {
      return {};
    }
    groups.push_back({{summary.written(value), summary.written(value)}, pixels});
  }
  return groups;
}

/// A group for each material, and then one for each gap before, between and after their ranges.
std::vector<ValueGroup> group_values(const ImageShare& share, const ValueSummary& summary,
                                     const MaterialTable& table, std::size_t materials) {
  const std::size_t count = materials + table.range_count() + 1;
  std::vector<double> pixels(count);
  std::vector<double> ends(2 * count, -HUGE_VAL);  // minus the least value, and the greatest
  tally_values(share, summary, [&](double value, std::int64_t more) {
    if (const Label label = table.label_of(value); label != void_label || std::isfinite(value)) {
      const std::size_t i = label != void_label ? label - 1 : materials + table.ranges_up_to(value);
      pixels[i] += more;
      ends[2 * i] = std::max(ends[2 * i], -value);
      ends[2 * i + 1] = std::max(ends[2 * i + 1], value);
    }
  });
  ranks::sum(pixels);
  ranks::max(ends);
  std::vector<ValueGroup> groups(count);
  for (std::size_t i = 0; i < count; ++i) {
    groups[i] = {{summary.written(-ends[2 * i]), summary.written(ends[2 * i + 1])},
                 std::llround(pixels[i])};
  }
  return groups;
}

}  // namespace

std::int64_t pixels_in(std::span<const ValueGroup> groups) {
  std::int64_t pixels = 0;
  for (const ValueGroup& group : groups) {
    pixels += group.pixels;
  }
  return pixels;
}

std::string describe_groups(std::vector<ValueGroup> groups) {
  constexpr std::size_t most_shown = 6;
  std::ranges::stable_sort(groups, std::greater(), &ValueGroup::pixels);
  std::vector<std::string> parts;
  for (const ValueGroup& group : std::span(groups).first(std::min(groups.size(), most_shown))) {
    parts.push_back(fmt::format("{} of {}", group.pixels, group.name()));
  }
  if (groups.size() > most_shown) {
    parts.push_back(fmt::format("{} of {} more", pixels_in(std::span(groups).subspan(most_shown)),
                                groups.size() - most_shown));
  }
  return fmt::format("{}", fmt::join(parts, ", "));
}

Census take_census(const ImageShare& share, const ValueSummary& summary,
                   std::span<const Selection> materials) {
  const MaterialTable table(materials, summary.precision);
  const std::vector<ValueGroup> groups = group_values(share, summary, table, materials.size());
  const auto first_gap = groups.begin() + std::ssize(materials);
  Census census{{groups.begin(), first_gap},
                values_left_out(summary, table),
                summary.pixels - pixels_in(groups)};
  if (census.left_out.empty()) {
    std::copy_if(first_gap, groups.end(), std::back_inserter(census.left_out),
                 [](const ValueGroup& gap) { return gap.pixels > 0; });
  }
  if (pixels_in(census.selected) == 0) {
    throw InputError("the selection {} has no pixel{}: the image {}", to_string(materials.front()),
                     materials.size() > 1 ? ", nor has any other" : "", describe_values(summary));
  }
  return census;
}

Selection default_selection(const ValueSummary& summary) {
  std::vector<ValueCount> nonzero = summary.counts;
  std::erase_if(nonzero, [](const ValueCount& count) { return count.value == 0; });
  if (nonzero.size() != 1) {
    throw InputError("a selection is needed: the image {}", describe_values(summary));
  }
  const double value = summary.written(nonzero.front().value);
  return {{{value, value}}};
}

}  // namespace pixvem
