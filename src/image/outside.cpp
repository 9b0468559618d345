#include "image/outside.hpp"

#include <algorithm>
#include <utility>

#include <fmt/ranges.h>

#include "base/error.hpp"
#include "base/ranks.hpp"
#include "image/guesses/guesses.hpp"

namespace pixvem {
namespace {

bool holds_pixel(const Cylinder& cylinder, const Shape& pixel, const Placement& placement) {
  const auto [u, v] = axes_across(cylinder.axis);
  return cylinder.holds(
      {(pixel[u] + 0.5) * placement.pixel_size[u], (pixel[v] + 0.5) * placement.pixel_size[v]});
}

/// Its length is that of `bounds`.
Specimen round_specimen(const Cylinder& cylinder, const PixelBox& bounds, const ImageShare& share) {
  const auto [u, v] = axes_across(cylinder.axis);
  PixelBox box = bounds;
  for (const int axis : {u, v}) {
    box.begin[axis] = share.whole[axis];
    box.end[axis] = 0;
  }
  for (Shape at{}; at[v] < share.whole[v]; ++at[v]) {
    for (at[u] = 0; at[u] < share.whole[u]; ++at[u]) {
      if (holds_pixel(cylinder, at, share.image->placement)) {
        for (const int axis : {u, v}) {
          box.begin[axis] = std::min(box.begin[axis], at[axis]);
          box.end[axis] = std::max(box.end[axis], at[axis] + 1);
        }
      }
    }
  }
  return {box, cylinder};
}

Specimen inscribed_cylinder(const PixelBox& box, const ImageShare& share) {
  Cylinder cylinder{2, {}, HUGE_VAL};
  for (int axis = 0; axis < 2; ++axis) {
    const double half_pixel = share.image->placement.pixel_size[axis] / 2;
    cylinder.centre[axis] = (box.begin[axis] + box.end[axis]) * half_pixel;
    cylinder.radius = std::min(cylinder.radius, box.shape()[axis] * half_pixel);
  }
  Specimen specimen = round_specimen(cylinder, box, share);
  specimen.is_inscribed = true;
  return specimen;
}

std::vector<Background> backgrounds_of(const ImageShare& share, const ValueSummary& summary) {
  return find_backgrounds(share, summary, guess_values(share, summary).kind);
}

Specimen find_cylinder(const ImageShare& share, const ValueSummary& summary) {
  PixelBox box{{0, 0, 0}, share.whole};
  for (const Background& background : backgrounds_of(share, summary)) {
    const Silhouette silhouette(share, background);
    if (const auto cylinder = silhouette.round_outline();
        cylinder && may_be_specimen(*cylinder, silhouette)) {
      return round_specimen(*cylinder, silhouette.bounds(), share);
    }
    if (box.shape() == share.whole && !padded_axes(silhouette).empty()) {
      box = silhouette.bounds();
    }
  }
  return inscribed_cylinder(box, share);
}

Specimen find_unpadded(const ImageShare& share, const ValueSummary& summary) {
  for (const Background& background : backgrounds_of(share, summary)) {
    if (const PixelBox box = Silhouette(share, background).bounds(); box.shape() != share.whole) {
      return {box};
    }
  }
  return {{{0, 0, 0}, share.whole}};
}

/// Whether a material has pixels, but all of them have the values.
bool hides_a_material(const Background& values, const ValueSummary& summary,
                      std::span<const Selection> materials) {
  const MaterialTable table(materials, summary.precision);
  std::vector<std::array<bool, 2>> found(materials.size() + 1);  // other values, and those
  for (const ValueCount& count : summary.counts) {
    found[table.label_of(count.value)][values.holds(count.value)] = true;
  }
  return std::count(found.begin() + 1, found.end(), std::array{false, true}) > 0;
}

/// Where the pores have the values too, only what lies beyond the outline is outside.
Specimen find_other_values(Background values, const ImageShare& share, const ValueSummary& summary,
                           std::span<const Selection> materials) {
  for (Selection::Range& range : values.values.ranges) {
    range = as_stored(range, summary.precision);
  }
  const Silhouette silhouette(share, values);
  if (silhouette.rows == 0) {
    throw InputError("every pixel has such a value, so no specimen is left");
  }
  const PixelBox box = silhouette.bounds();
  const bool is_selected = hides_a_material(values, summary, materials);
  if (const auto cylinder = silhouette.round_outline();
      cylinder &&
      (is_selected || (silhouette.has_holes() && looks_like_core(*cylinder, silhouette)))) {
    return round_specimen(*cylinder, box, share);
  }
  if (is_selected && box.shape() == share.whole) {
    throw InputError(
        "these values are also selected, and neither a round outline nor empty slices at the "
        "image's ends tell the outside from the material");
  }
  if (is_selected || (silhouette.has_holes() && !padded_axes(silhouette).empty())) {
    return {box};
  }
  return {box, std::nullopt, std::move(values)};
}

/// Of the pages of a specimen's box from `corner` on.
void mark_outside(Image& image, const Shape& corner, const Specimen& specimen) {
  std::vector<bool> outside(pixel_count(image.shape));
  for_each_pixel(image.shape, [&](std::int64_t pixel, const Shape& at) {
    outside[pixel] = specimen.values
                         ? specimen.values->holds(image.value(pixel))
                         : !holds_pixel(*specimen.cylinder,
                                        {corner[0] + at[0], corner[1] + at[1], corner[2] + at[2]},
                                        image.placement);
  });
  image.outside = std::move(outside);
}

}  // namespace

std::string Specimen::crop() const {
  std::vector<std::string> ranges(dimension_of(whole));
  for (std::size_t axis = 0; axis < ranges.size(); ++axis) {
    ranges[axis] = fmt::format("{}:{}", box.begin[axis], box.end[axis]);
  }
  return fmt::format("{}", fmt::join(ranges, ","));
}

std::string Specimen::describe() const {
  const std::string outside = cylinder ? fmt::format("around {} cylinder along {}, {:.4g} across",
                                                     is_inscribed ? "the inscribed" : "a fitted",
                                                     "xyz"[cylinder->axis], 2 * cylinder -> radius)
                              : values ? "by their value"
                                       : "in empty slices";
  return fmt::format("{}; the specimen lies in {}", outside, crop());
}

Outside parse_outside(std::string_view text) {
  const std::string word = text::lower_case(text::trim(text));
  if (word == "cylinder" || word == "padding") {
    return {word == "cylinder" ? Outside::Kind::cylinder : Outside::Kind::padding};
  }
  if (word == "nan") {
    return {Outside::Kind::values};
  }
  if (word.find_first_of("#0123456789") == std::string::npos) {
    throw InputError("the outside is cylinder, padding, nan, or values such as 0 or 0:9, not '{}'",
                     text::excerpt(text));
  }
  return {Outside::Kind::values, {parse_selection(text)}};
}

Specimen find_specimen(const Outside& outside, const ImageShare& share, const ValueSummary& summary,
                       std::span<const Selection> materials) {
  Specimen specimen = outside.kind == Outside::Kind::cylinder ? find_cylinder(share, summary)
                      : outside.kind == Outside::Kind::padding
                          ? find_unpadded(share, summary)
                          : find_other_values(outside.values, share, summary, materials);
  specimen.whole = share.whole;
  const Shape shape = specimen.box.shape();
  if (std::ranges::min(shape) < 1) {
    throw InputError("no pixel has its centre in the cylinder, so no specimen is left");
  }
  if (dimension_of(shape) != dimension_of(share.whole)) {
    throw InputError("only slice {} of the volume is left; --crop takes it as a 2D image",
                     specimen.box.begin[2]);
  }
  return specimen;
}

ImageSource specimen_source(const ImageSource& source, const Specimen& specimen) {
  const auto read = [read = source.read, specimen](int first, int last) {
    PixelBox box = specimen.box;
    const Shape corner{box.begin[0], box.begin[1], box.begin[2] + first};
    box.begin[2] = 0;
    box.end[2] = last - first;
    Image image = cropped(*read(corner[2], corner[2] + box.end[2]), box);
    if (specimen.values || specimen.cylinder) {
      mark_outside(image, corner, specimen);
    }
    return std::make_shared<const Image>(std::move(image));
  };
  return {cropped(source.header, specimen.box), read};
}

std::array<std::vector<double>, 3> cross_sections(const ImageShare& share) {
  const auto [nx, ny, nz] = share.whole;
  std::array sections{std::vector<double>(nx), std::vector<double>(ny), std::vector<double>(nz)};
  for_each_pixel({nx, ny, share.pages}, [&](std::int64_t pixel, const Shape& at) {
    if (!share.image->is_outside(pixel)) {
      ++sections[0][at[0]];
      ++sections[1][at[1]];
      ++sections[2][at[2] + share.first];
    }
  });
  for (std::vector<double>& along : sections) {
    ranks::sum(along);
  }
  return sections;
}

}  // namespace pixvem
