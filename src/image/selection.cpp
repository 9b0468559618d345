#include "image/selection.hpp"

#include <algorithm>
#include <cmath>
#include <limits>
#include <type_traits>

#include "base/error.hpp"
#include "base/text.hpp"
#include "image/statistics.hpp"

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

/// Completes "the image ..." with what a user needs to choose a selection.
std::string describe(const ValueSummary& summary) {
  if (summary.split) {
    return fmt::format(
        "is grey, with values from {} to {}; the suggested threshold is {}: select {} for the dark "
        "part or {} for the bright part",
        summary.min, summary.max, summary.split->threshold, to_string(summary.split->dark),
        to_string(summary.split->bright));
  }
  std::string list;
  for (const ValueCount& label : summary.labels) {
    list += fmt::format("{}{}", list.empty() ? "" : ", ", label.value);
  }
  if (list.empty()) {
    return "has no finite value";
  }
  return fmt::format("has {} {}", summary.labels.size() == 1 ? "only the value" : "the values",
                     list);
}

/// With real values, two ranges may share an end: there is no other way to write them adjacent.
bool overlap(const Selection& a, const Selection& b, bool real_values) {
  for (const Selection::Range& r : a.ranges) {
    for (const Selection::Range& s : b.ranges) {
      const double low = std::max(r.low, s.low);
      const double high = std::min(r.high, s.high);
      const bool adjacent = low == high && r.low < r.high && s.low < s.high;
      if (real_values ? low <= high && !adjacent : std::ceil(low) <= high) {
        return true;
      }
    }
  }
  return false;
}

/// Rounds the ends as the pixels were rounded, so that "0.1" selects a stored 0.1f.
void round_to_float(Selection& selection) {
  for (Selection::Range& range : selection.ranges) {
    for (double* end : {&range.low, &range.high}) {
      if (std::abs(*end) <= std::numeric_limits<float>::max()) {
        *end = static_cast<float>(*end);
      }
    }
  }
}

Label label_of(double value, std::span<const Selection> materials) {
  for (std::size_t i = 0; i < materials.size(); ++i) {
    if (materials[i].contains(value)) {
      return static_cast<Label>(i + 1);
    }
  }
  return void_label;
}

template <class T>
std::vector<Label> label_values(const std::vector<T>& values, std::vector<Selection> materials) {
  if constexpr (std::is_same_v<T, float>) {
    std::ranges::for_each(materials, round_to_float);
  }
  std::vector<Label> labels(values.size());
  if constexpr (sizeof(T) <= 2) {  // few enough values for a table
    std::vector<Label> table(std::size_t{1} << (8 * sizeof(T)));
    for (std::size_t bits = 0; bits < table.size(); ++bits) {
      table[bits] = label_of(static_cast<T>(bits), materials);
    }
    std::ranges::transform(values, labels.begin(), [entry = table.data()](T value) {
      return entry[static_cast<std::make_unsigned_t<T>>(value)];
    });
  } else {
    std::ranges::transform(values, labels.begin(),
                           [&](T value) { return label_of(value, materials); });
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

Selection default_selection(const Image& image) {
  const ValueSummary summary = summarize_values(image);
  std::vector<ValueCount> nonzero = summary.labels;
  std::erase_if(nonzero, [](const ValueCount& label) { return label.value == 0; });
  if (nonzero.size() != 1) {
    throw InputError("a selection is needed: the image {}", describe(summary));
  }
  return {{{nonzero[0].value, nonzero[0].value}}};
}

LabelImage segment(const Image& image, std::span<const Selection> materials) {
  if (materials.size() > max_materials) {
    throw InputError("{} materials are too many: the limit is {}", materials.size(), max_materials);
  }
  const bool real_values = dtype_name(image).starts_with("float");
  for (std::size_t i = 0; i < materials.size(); ++i) {
    for (std::size_t j = 0; j < i; ++j) {
      if (overlap(materials[j], materials[i], real_values)) {
        throw InputError("the selections {} and {} overlap", to_string(materials[j]),
                         to_string(materials[i]));
      }
    }
  }
  LabelImage segmented = label_pixels(image, materials);
  for (std::size_t i = 0; i < materials.size(); ++i) {
    if (std::ranges::find(segmented.labels, static_cast<Label>(i + 1)) == segmented.labels.end()) {
      throw InputError("the selection {} has no pixel: the image {}", to_string(materials[i]),
                       describe(summarize_values(image)));
    }
  }
  return segmented;
}

LabelImage label_pixels(const Image& image, std::span<const Selection> materials) {
  const auto label = [&](const auto& values) {
    return label_values(values, {materials.begin(), materials.end()});
  };
  return {image.shape, std::visit(label, image.values)};
}

}  // namespace pixvem
