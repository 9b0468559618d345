#include "study/image_sweeps.hpp"

#include <algorithm>
#include <cmath>
#include <numbers>
#include <numeric>
#include <type_traits>

#include <fmt/ranges.h>

#include "base/error.hpp"
#include "image/guesses/guesses.hpp"
#include "image/outside.hpp"
#include "study/variation.hpp"

namespace pixvem {
namespace {

bool is_for_reading(const Flag& flag) {
  static const Names names{"crop", "pixel-size", "shape", "dtype", "dataset", "max-pixels"};
  return std::ranges::count(names, flag.name) > 0;
}

Job with_flags(Job job, const std::vector<Flag>& flags, bool for_reading) {
  for (const Flag& flag : flags) {
    if (is_for_reading(flag) == for_reading) {
      job.option(flag.name, flag.value);
    }
  }
  return job;
}

/// In lower case, or empty if it is not given.
std::string value_of(const PropertyStudy& study, std::string_view name) {
  const auto flag = std::ranges::find(study.flags, name, &Flag::name);
  return flag == study.flags.end() ? "" : text::lower_case(flag->value);
}

bool has_outside_values(const PropertyStudy& study) {
  const std::string outside = value_of(study, "outside");
  return !outside.empty() && parse_outside(outside).kind == Outside::Kind::values;
}

ImageShare share_of(const PixelArray& pixels) {
  return ImageShare(
      pages_of(std::make_shared<const Image>(Image{pixels.grid.shape, {}, pixels.values, {}})));
}

std::int64_t step_size(const std::string& key, const std::string& value, const Shape& shape) {
  const std::int64_t most = *std::min_element(shape.begin(), shape.begin() + dimension_of(shape));
  const auto size = text::to_number<std::int64_t>(value);
  const auto [low, high] = key == "binning" ? std::pair<std::int64_t, std::int64_t>(1, most / 2)
                                            : std::pair<std::int64_t, std::int64_t>(2, most);
  if (!size || *size < low || *size > high) {
    throw InputError("for this image, {} must be a whole number from {} to {}, not '{}'", key, low,
                     high, text::excerpt(value));
  }
  return *size;
}

/// The ends of the selections that lie within the image's values all move with the first of them.
std::vector<SweepStep> sweep_threshold(const PropertyStudy& study, PixelArray pixels,
                                       const std::vector<std::string>& values) {
  const ValueSummary summary = summarize_values(share_of(pixels));
  const Selection::Range span{summary.written(summary.min), summary.written(summary.max)};
  std::vector<std::size_t> places;
  std::vector<Selection> selections;
  for (std::size_t i = 0; i < study.flags.size(); ++i) {
    if (const Flag& flag = study.flags[i]; flag.name == "select" || flag.name == "material") {
      places.push_back(i);
      selections.push_back(parse_selection(text::split(flag.value, '=').front()));
    }
  }
  if (const auto found = thresholds_of(selections, summary.precision, span); found.size() != 1) {
    throw InputError(
        "to vary the threshold, the selections must cut the image's values from {} to {} at one "
        "level, as --select 0:120 does, but they do at {}",
        span.low, span.high, found.size());
  }

  const Job source = Job(study.image).image(std::move(pixels));
  std::vector<SweepStep> steps;
  for (const std::string& value : values) {
    const double threshold = text::to_number<double>(value).value_or(NAN);
    if (!(threshold >= span.low) || threshold > span.high) {
      throw InputError("a threshold must lie within the image's values, from {} to {}, but is '{}'",
                       span.low, span.high, text::excerpt(value));
    }
    std::optional<double> first;
    const auto move = [&](double& end) {
      end = threshold + (end - (first = first.value_or(end)).value());
    };
    std::vector<Flag> flags = study.flags;
    for (std::size_t i = 0; i < places.size(); ++i) {
      Selection moved = selections[i];
      for (auto& [low, high] : moved.ranges) {
        if (low > span.low && low <= span.high) {
          move(low);
        }
        if (high >= span.low && high < span.high) {
          move(high);
        }
      }
      std::string& text = flags[places[i]].value;
      text.replace(0, text.find('='), to_string(moved));
    }
    steps.push_back(
        {{{"threshold", parse_cell(value)}}, [=] { return with_flags(source, flags, false); }});
  }
  return steps;
}

/// Disjoint boxes: some of those that tile the middle of the image, spread evenly through them.
std::vector<std::string> box_crops(const Shape& shape, std::int64_t side, int most) {
  const Shape tiles{shape[0] / side, shape[1] / side, std::max<std::int64_t>(shape[2] / side, 1)};
  const std::int64_t all = pixel_count(tiles);
  // A stride with no factor in common with the count visits each tile once.
  auto stride = static_cast<std::int64_t>(static_cast<double>(all) / std::numbers::phi);
  while (std::gcd(stride, all) != 1) {
    ++stride;
  }
  std::vector<std::string> crops;
  for (std::int64_t box = 0; box < std::min<std::int64_t>(most, all); ++box) {
    std::vector<std::string> ranges;
    for (std::int64_t axis = 0, tile = (all / 2 + box * stride) % all; axis < dimension_of(shape);
         tile /= tiles[axis++]) {
      const std::int64_t begin = shape[axis] % side / 2 + tile % tiles[axis] * side;
      ranges.push_back(fmt::format("{}:{}", begin, begin + side));
    }
    crops.push_back(fmt::format("{}", fmt::join(ranges, ",")));
  }
  return crops;
}

std::vector<SweepStep> sweep_subvolume(const PropertyStudy& study, PixelArray pixels,
                                       const std::vector<std::string>& values) {
  if (!value_of(study, "outside").empty()) {
    throw InputError("subvolumes cannot go with --outside: --crop to a box within the specimen");
  }
  if (study.boxes < 1 || study.boxes * values.size() > max_study_runs) {
    throw InputError("--boxes must be at least 1, and the study have at most {} runs",
                     max_study_runs);
  }
  const Shape shape = pixels.grid.shape;
  const Job source = with_flags(Job(study.image).image(std::move(pixels)), study.flags, false);
  std::vector<SweepStep> steps;
  for (const std::string& value : values) {
    const std::int64_t side = step_size("subvolume", value, shape);
    for (const std::string& crop : box_crops(shape, side, study.boxes)) {
      steps.push_back(
          {{{"subvolume", side}, {"box", crop}}, [=] { return Job(source).option("crop", crop); }});
    }
  }
  return steps;
}

/// Grey values are averaged. A mean of labels is none, so a bin takes the one at its middle.
template <class T>
std::vector<T> binned_values(const std::vector<T>& values, const Shape& shape, const Shape& bin,
                             ValueKind kind) {
  const Shape coarse{shape[0] / bin[0], shape[1] / bin[1], shape[2] / bin[2]};
  std::vector<T> binned(pixel_count(coarse));
  for_each_pixel(coarse, [&](std::int64_t pixel, const Shape& at) {
    const auto value_at = [&](const Shape& within) {
      return values[at[0] * bin[0] + within[0] +
                    shape[0] *
                        (at[1] * bin[1] + within[1] + shape[1] * (at[2] * bin[2] + within[2]))];
    };
    if (kind == ValueKind::labels) {
      binned[pixel] = value_at({bin[0] / 2, bin[1] / 2, bin[2] / 2});
      return;
    }
    double sum = 0;
    for_each_pixel(bin,
                   [&](std::int64_t /*pixel*/, const Shape& within) { sum += value_at(within); });
    const double mean = sum / static_cast<double>(pixel_count(bin));
    binned[pixel] = static_cast<T>(std::is_integral_v<T> ? std::nearbyint(mean) : mean);
  });
  return binned;
}

PixelArray binned(const PixelArray& pixels, std::int64_t times, ValueKind kind) {
  const Shape& shape = pixels.grid.shape;
  const Shape bin{times, times, dimension_of(shape) == 3 ? times : 1};
  PixelArray coarse{pixels.grid, {}, pixels.warnings};
  std::visit([&](const auto& values) { coarse.values = binned_values(values, shape, bin, kind); },
             pixels.values);
  for (int axis = 0; axis < 3; ++axis) {
    coarse.grid.shape[axis] /= bin[axis];
    coarse.grid.pixel_size[axis] *= static_cast<double>(bin[axis]);
  }
  return coarse;
}

std::vector<SweepStep> sweep_binning(const PropertyStudy& study, PixelArray pixels,
                                     const std::vector<std::string>& values) {
  const std::string given = value_of(study, "values");
  const ValueKind kind = [&] {
    const ImageShare share = share_of(pixels);
    return given.empty()     ? guess_values(share, summarize_values(share)).kind
           : given == "grey" ? ValueKind::grey
                             : ValueKind::labels;
  }();
  if (kind == ValueKind::grey && has_outside_values(study)) {
    throw InputError(
        "binning would blend the values of --outside with the specimen's: give --outside cylinder, "
        "or a --crop");
  }
  const auto fine = std::make_shared<const PixelArray>(std::move(pixels));
  std::vector<SweepStep> steps;
  for (const std::string& value : values) {
    const std::int64_t times = step_size("binning", value, fine->grid.shape);
    steps.push_back({{{"binning", times}}, [=, &study] {
                       return with_flags(Job(study.image).image(binned(*fine, times, kind)),
                                         study.flags, false);
                     }});
  }
  return steps;
}

}  // namespace

std::vector<SweepStep> plan_sweep(const PropertyStudy& study) {
  const auto [key, values] = parse_variation({study.variation}).keys.front();
  const auto sweep = key == "threshold"   ? sweep_threshold
                     : key == "subvolume" ? sweep_subvolume
                     : key == "binning"   ? sweep_binning
                                          : nullptr;
  if (sweep == nullptr) {
    throw InputError("a property's study varies threshold, subvolume or binning, not '{}'",
                     text::excerpt(key));
  }
  return sweep(study, with_flags(study.image, study.flags, true).read_image(), values);
}

}  // namespace pixvem
