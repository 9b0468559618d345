#include "image/selection.hpp"

#include <algorithm>
#include <cmath>
#include <limits>
#include <set>
#include <type_traits>
#include <utility>

#include "base/error.hpp"
#include "base/memory.hpp"
#include "base/parallel.hpp"
#include "base/text.hpp"

namespace pixvem {
namespace {

constexpr double infinity = std::numeric_limits<double>::infinity();
constexpr std::size_t max_materials = std::numeric_limits<Label>::max();

std::optional<double> parse_value(std::string_view word) {
  if (word.size() == 7 && word[0] == '#') {
    std::uint32_t rgb = 0;
    if (std::from_chars(&word[1], &word[6] + 1, rgb, 16).ptr != &word[6] + 1) {
      return std::nullopt;
    }
    return colour_value(rgb >> 16, (rgb >> 8) & 255, rgb & 255);
  }
  const auto value = text::to_number<double>(word);
  return value && !std::isnan(*value) ? value : std::nullopt;
}

std::optional<Selection::Range> parse_range(std::string_view item) {
  const auto ends = text::split(item, ':');
  const auto low = ends.front().empty() ? -infinity : parse_value(ends.front());
  const auto high = ends.back().empty() ? infinity : parse_value(ends.back());
  if (item.empty() || ends.size() > 2 || !low || !high) {
    return std::nullopt;
  }
  return Selection::Range{*low, *high};
}

/// Ascending, and with those that meet made one.
std::vector<Selection::Range> merged_ranges(Selection selection, Precision precision) {
  std::ranges::sort(selection.ranges, {}, &Selection::Range::low);
  std::vector<Selection::Range> merged;
  for (const Selection::Range& given : selection.ranges) {
    const Selection::Range range = as_stored(given, precision);
    if (!merged.empty() && range.low <= merged.back().high) {
      merged.back().high = std::max(merged.back().high, range.high);
    } else if (range.low <= range.high) {
      merged.push_back(range);
    }
  }
  return merged;
}

template <class T>
std::vector<Label> label_values(const std::vector<T>& values, const MaterialTable& materials) {
  auto labels = large_vector<Label>(values.size());
  const auto label_by = [&](const auto& label_of) {
    parallel_ranges(std::ssize(values), [&](std::int64_t begin, std::int64_t end) {
      std::transform(values.begin() + begin, values.begin() + end, &labels[begin], label_of);
    });
  };
  if constexpr (sizeof(T) <= 2) {  // few enough values for a table
    std::vector<Label> table(std::size_t{1} << (8 * sizeof(T)));
    for (std::size_t bits = 0; bits < table.size(); ++bits) {
      table[bits] = materials.label_of(static_cast<T>(bits));
    }
    label_by([entry = table.data()](T value) {
      return entry[static_cast<std::make_unsigned_t<T>>(value)];
    });
  } else {
    label_by([&](T value) { return materials.label_of(value); });
  }
  return labels;
}

}  // namespace

Selection parse_selection(std::string_view text) {
  Selection selection;
  for (const std::string_view item : text::split(text, ',')) {
    const auto range = parse_range(item);
    if (!range) {
      throw InputError("the selection '{}' is not a value (0), a range (0:89) or a list (1,2)",
                       text);
    }
    if (range->low > range->high) {
      throw InputError("the range {} is empty: the lower end comes first", item);
    }
    selection.ranges.push_back(*range);
  }
  return selection;
}

std::string to_string(const Selection& selection) {
  const auto end = [](double value) { return std::isinf(value) ? "" : fmt::format("{}", value); };
  std::string text;
  for (const auto& [low, high] : selection.ranges) {
    text += text.empty() ? "" : ",";
    text += low == high ? fmt::format("{}", low) : end(low) + ":" + end(high);
  }
  return text;
}

Precision precision_of(const Image& image) {
  return std::holds_alternative<std::vector<double>>(image.values)  ? Precision::full
         : std::holds_alternative<std::vector<float>>(image.values) ? Precision::single
                                                                    : Precision::whole;
}

Selection::Range as_stored(Selection::Range range, Precision precision) {
  if (precision == Precision::whole) {
    return {std::ceil(range.low), std::floor(range.high)};
  }
  for (double* end : {&range.low, &range.high}) {
    if (precision == Precision::single && std::abs(*end) <= std::numeric_limits<float>::max()) {
      *end = static_cast<float>(*end);
    }
  }
  return range;
}

std::vector<double> thresholds_of(std::span<const Selection> materials, Precision precision,
                                  Selection::Range values) {
  const bool is_whole = precision == Precision::whole;
  std::set<double> ends;
  for (const Selection& selection : materials) {
    for (const auto& [low, high] : selection.ranges) {
      ends.insert(
          {is_whole ? std::ceil(low) - 0.5 : low, is_whole ? std::floor(high) + 0.5 : high});
    }
  }
  std::erase_if(ends, [&](double end) { return end <= values.low || end >= values.high; });
  return {ends.begin(), ends.end()};
}

MaterialTable::MaterialTable(std::span<const Selection> materials, Precision precision) {
  if (materials.size() > max_materials) {
    throw InputError("{} materials are too many: the limit is {}", materials.size(), max_materials);
  }
  for (std::size_t i = 0; i < materials.size(); ++i) {
    for (const Selection::Range& range : merged_ranges(materials[i], precision)) {
      entries_.push_back({range, static_cast<Label>(i + 1)});
    }
  }
  std::ranges::sort(entries_, {}, &Entry::low);
  const auto overlap = [&](const Entry& a, const Entry& b) {
    const bool are_adjacent = a.low < a.high && a.high == b.low && b.low < b.high;
    return b.low <= a.high && (precision == Precision::whole || !are_adjacent);
  };
  if (const auto pair = std::ranges::adjacent_find(entries_, overlap); pair != entries_.end()) {
    const auto [first, second] = std::minmax(pair[0].label, pair[1].label);
    throw InputError("the selections {} and {} overlap", to_string(materials[first - 1]),
                     to_string(materials[second - 1]));
  }
}

std::size_t MaterialTable::ranges_up_to(double value) const {
  return std::ranges::upper_bound(entries_, value, {}, &Entry::low) - entries_.begin();
}

Label MaterialTable::label_of(double value) const {
  const std::size_t count = ranges_up_to(value);
  if (count == 0 || !(value <= entries_[count - 1].high)) {
    return void_label;
  }
  const Label label = entries_[count - 1].label;
  return count > 1 && value == entries_[count - 2].high ? std::min(label, entries_[count - 2].label)
                                                        : label;
}

LabelImage label_pixels(const Image& image, std::span<const Selection> materials) {
  const MaterialTable table(materials, precision_of(image));
  std::vector<Label> labels =
      std::visit([&](const auto& values) { return label_values(values, table); }, image.values);
  for (std::size_t pixel = 0; pixel < image.outside.size(); ++pixel) {
    labels[pixel] = image.outside[pixel] ? void_label : labels[pixel];
  }
  return {image.shape, std::move(labels)};
}

}  // namespace pixvem
