#include <algorithm>
#include <array>
#include <numeric>
#include <span>

#include <fmt/ranges.h>

#include "image/guesses/guesses.hpp"

namespace pixvem {
namespace {

/// A line through a structured material turns more often than this. The mean line through a disk
/// or a ball turns once.
constexpr double plain_turns = 2;

/// No line through a tube or a coated particle turns more often than this.
constexpr double shell_turns = 3;

/// A cut through a material looks like the rest of it: it has at least this share of what is
/// usual there. The cap of a round shape has less, and so have the rings of a tube or a gear.
constexpr double usual_share = 0.4;

/// Fewer filled pixels than this may follow an empty layer by chance.
constexpr double least_cut_pixels = 12;

/// The filled pixels of the layers within the bounds.
std::span<const double> inner_layers(const Silhouette& silhouette, int axis) {
  const PixelBox box = silhouette.bounds();
  return std::span(silhouette.layers[axis]).subspan(box.begin[axis], box.shape()[axis]);
}

double mean_of(std::span<const double> values) {
  return std::reduce(values.begin(), values.end()) / static_cast<double>(values.size());
}

/// The mean of a quantity over the columns, in rings of equal area that stay clear of the outline
/// itself.
std::array<double, 4> ring_means(const Cylinder& outline, const Silhouette& silhouette,
                                 double Silhouette::Column::*quantity) {
  const double radius = outline.radius - silhouette.pixel_size[axes_across(outline.axis)[0]];
  std::array<double, 4> sums{};
  std::array<double, 4> columns{};
  for (const Silhouette::Column& column : silhouette.columns(outline.axis)) {
    if (const double distance = outline.distance(column.point); distance < radius) {
      const auto ring = static_cast<int>(std::min(4 * std::pow(distance / radius, 2), 3.0));
      sums[ring] += column.*quantity;
      ++columns[ring];
    }
  }
  std::ranges::transform(sums, columns, sums.begin(),
                         [](double sum, double count) { return sum / std::max(count, 1.0); });
  return sums;
}

/// Whether what is filled is no box, stays off the image's sides, and is more than a coated
/// particle.
bool is_ragged_and_structured(const Silhouette& silhouette) {
  const std::vector<double>& layers = silhouette.layers[0];
  return std::reduce(layers.begin(), layers.end()) < pixel_count(silhouette.bounds().shape()) &&
         layers.front() + layers.back() < usual_share * mean_of(layers) &&
         silhouette.turns > shell_turns * silhouette.rows;
}

std::string describe_padding(const Silhouette& silhouette, int axis) {
  const PixelBox box = silhouette.bounds();
  const std::int64_t before = box.begin[axis];
  const std::int64_t after = silhouette.shape[axis] - box.end[axis];
  return fmt::format("{} empty {} at the {} of {}",
                     before > 0 && after > 0 ? fmt::format("{} and {}", before, after)
                                             : std::to_string(before + after),
                     before + after > 1 ? "slices" : "slice",
                     after == 0    ? "start"
                     : before == 0 ? "end"
                                   : "ends",
                     "xyz"[axis]);
}

Doubt doubt_silhouette(const Silhouette& silhouette, const ValueSummary& summary) {
  const Background& background = silhouette.background;
  const bool has_own_value = !background.is_noisy && !silhouette.has_holes();
  const std::string value =
      background.values.ranges.empty()
          ? background.name()
          : fmt::format("{}", summary.written(background.values.ranges[0].low));
  if (const auto outline = silhouette.round_outline();
      outline && looks_like_core(*outline, silhouette)) {
    return fmt::format(
        "the specimen looks like a round core along {}, but its outside counts as part of it; "
        "--outside {} leaves that out",
        "xyz"[outline->axis], has_own_value ? value : "cylinder");
  }
  if (has_own_value && is_ragged_and_structured(silhouette)) {
    return fmt::format(
        "the value {0} lies only around the specimen, but counts as part of it; --outside {0} "
        "leaves it out",
        value);
  }
  if (const std::vector<int> axes = padded_axes(silhouette); !axes.empty()) {
    std::vector<std::string> places(axes.size());
    std::ranges::transform(axes, places.begin(),
                           [&](int axis) { return describe_padding(silhouette, axis); });
    return fmt::format(
        "the image looks padded, with {}. That counts as part of the specimen; --outside padding "
        "leaves it out",
        fmt::join(places, ", and "));
  }
  return std::nullopt;
}

}  // namespace

bool looks_like_core(const Cylinder& outline, const Silhouette& silhouette) {
  const std::span<const double> layers = inner_layers(silhouette, outline.axis);
  const std::array rings = ring_means(outline, silhouette, &Silhouette::Column::turns);
  // A wheel has a solid ring, though its teeth and windows make turns there.
  const std::array filled = ring_means(outline, silhouette, &Silhouette::Column::filled);
  const auto length = static_cast<double>(layers.size());
  const bool has_solid_ring =
      silhouette.has_holes() &&
      length - std::ranges::max(filled) < usual_share * (length - mean_of(filled));
  const double turns_across =
      mean_of(rings) / length * 2 * outline.radius / silhouette.pixel_size[0];
  return turns_across > plain_turns && !has_solid_ring &&
         std::ranges::min(rings) > usual_share * mean_of(rings) &&
         std::max(layers.front(), layers.back()) > usual_share * mean_of(layers);
}

bool may_be_specimen(const Cylinder& outline, const Silhouette& silhouette) {
  // A scanner's field is hardly ever twice as wide as what it is to show.
  return looks_like_core(outline, silhouette) ||
         std::ranges::any_of(axes_across(outline.axis), [&](int axis) {
           return 4 * outline.radius > silhouette.shape[axis] * silhouette.pixel_size[axis];
         });
}

std::vector<int> padded_axes(const Silhouette& silhouette) {
  const PixelBox box = silhouette.bounds();
  std::vector<int> axes;
  for (int axis = 0; axis < 3 && silhouette.turns > plain_turns * silhouette.rows; ++axis) {
    const std::span<const double> layers = inner_layers(silhouette, axis);
    const double area = static_cast<double>(pixel_count(box.shape())) / std::ssize(layers);
    const double mean = mean_of(layers);
    // A part with holes has a skin, whereas a cut opens the pores.
    const auto is_cut = [&](double filled) {
      return filled >= std::max(usual_share * mean, least_cut_pixels) &&
             area - filled >= usual_share * (area - mean);
    };
    // Empty layers within make those at the ends a part of the structure.
    if (std::ssize(layers) < silhouette.shape[axis] && std::ranges::min(layers) > 0 &&
        (box.begin[axis] == 0 || is_cut(layers.front())) &&
        (box.end[axis] == silhouette.shape[axis] || is_cut(layers.back()))) {
      axes.push_back(axis);
    }
  }
  return axes;
}

Doubt doubt_outline(const ImageShare& share, const ValueSummary& summary, ValueKind kind) {
  for (const Background& background : find_backgrounds(share, summary, kind)) {
    if (Doubt doubt = doubt_silhouette(Silhouette(share, background), summary)) {
      return doubt;
    }
  }
  return std::nullopt;
}

}  // namespace pixvem
