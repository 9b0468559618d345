#include "output/formats/picture/picture.hpp"

#include <algorithm>
#include <array>
#include <cfloat>
#include <cmath>
#include <set>
#include <stdexcept>

#include <fmt/format.h>

#include "output/formats/picture/annotation.hpp"

namespace pixvem {

namespace {

constexpr Rgb outline_colour{52, 66, 84};
constexpr Rgb highlight_colour{247, 160, 84};
constexpr Rgb boundary_colour{214, 30, 62};

/// How many pixels of the picture a sample covers along each axis.
class Zoom {
 public:
  Zoom(const Raster& raster, std::size_t sample_count) : raster_(raster) {
    if (raster.width < 1 || raster.height < 1 ||
        sample_count != static_cast<std::size_t>(raster.width) * raster.height) {
      throw std::invalid_argument(fmt::format("{} samples for a raster of {} x {}", sample_count,
                                              raster.width, raster.height));
    }
    constexpr int least_long_side = 400;
    constexpr int least_short_side = 64;
    const auto factor = [](int side, int least) { return (least + side - 1) / side; };
    const int common = factor(std::max(raster.width, raster.height), least_long_side);
    x_ = std::max(common, factor(raster.width, least_short_side));
    y_ = std::max(common, factor(raster.height, least_short_side));
  }

  /// The sample under a pixel.
  std::size_t sample(int x, int y) const {
    return x / x_ + static_cast<std::size_t>(raster_.width) * (y / y_);
  }

  template <class ColourOfSample>
  Canvas paint(ColourOfSample colour) const {
    Canvas canvas(raster_.width * x_, raster_.height * y_);
    for (int y = 0; y < canvas.height(); ++y) {
      for (int x = 0; x < canvas.width(); ++x) {
        canvas(x, y) = colour(sample(x, y));
      }
    }
    return canvas;
  }

  std::vector<RasterPath> magnify(std::vector<RasterPath> paths) const {
    for (RasterPath& path : paths) {
      for (auto& point : path) {
        point = {point[0] * x_, point[1] * y_};
      }
    }
    return paths;
  }

 private:
  Raster raster_;
  int x_ = 1;
  int y_ = 1;
};

std::optional<AxisRange> finite_range(std::span<const float> values) {
  AxisRange range{HUGE_VAL, -HUGE_VAL};
  for (const double value : values) {
    if (std::isfinite(value)) {
      range = {std::min(range.low, value), std::max(range.high, value)};
    }
  }
  return range.low <= range.high ? std::optional(range) : std::nullopt;
}

AxisRange colour_range(AxisRange values) {
  const double largest = std::max(std::abs(values.low), std::abs(values.high));
  // A field that all but reaches zero, as near a boundary, gets its tick there.
  if (values.low > 0 && values.low < 0.01 * values.high) {
    return {0, values.high};
  }
  // The rounding errors of a constant field are not worth a colour each.
  const bool constant = values.high - values.low <= 4 * FLT_EPSILON * largest;
  return constant ? AxisRange{values.low, values.low} : values;
}

/// Darkens the pixels whose right or lower neighbour is in another element. The lines fade as
/// they crowd, so that the colours of a fine mesh still show.
void draw_outlines(Canvas& canvas, const Zoom& zoom, std::span<const std::int32_t> elements) {
  std::vector<Rgb*> outline;
  double area = 1;
  for (int y = 0; y < canvas.height(); ++y) {
    const int below = std::min(y + 1, canvas.height() - 1);
    for (int x = 0; x < canvas.width(); ++x) {
      const int right = std::min(x + 1, canvas.width() - 1);
      const std::int32_t element = elements[zoom.sample(x, y)];
      area += element >= 0 ? 1 : 0;
      if (element != elements[zoom.sample(right, y)] ||
          element != elements[zoom.sample(x, below)]) {
        outline.push_back(&canvas(x, y));
      }
    }
  }
  const double crowding = static_cast<double>(outline.size()) / area;
  const int opacity = static_cast<int>(std::clamp(230 - 300 * crowding, 60.0, 200.0));
  for (Rgb* pixel : outline) {
    *pixel = blend(*pixel, outline_colour, opacity);
  }
}

std::vector<Rgb> element_colours(const MeshPicture& mesh) {
  const std::size_t count = *std::max_element(mesh.elements.begin(), mesh.elements.end()) + 1;
  for (const std::size_t given : {mesh.materials.size(), mesh.highlighted.size()}) {
    if (given > 0 && given < count) {
      throw std::invalid_argument(fmt::format("data on {} of {} elements", given, count));
    }
  }
  std::array<Rgb, 256> tints;
  for (int label = 1; label < std::ssize(tints); ++label) {
    tints[label] = material_tint(label - 1);
  }
  std::vector<Rgb> colours(count);
  for (std::size_t element = 0; element < count; ++element) {
    const bool highlighted = !mesh.highlighted.empty() && mesh.highlighted[element] != 0;
    const Label label = mesh.materials.empty() ? 1 : mesh.materials[element];
    colours[element] = highlighted ? highlight_colour : tints[label];
  }
  return colours;
}

std::vector<LegendEntry> mesh_legend(const MeshPicture& mesh) {
  constexpr std::size_t most_materials = 12;
  std::vector<LegendEntry> legend;
  const std::set<Label> labels(mesh.materials.begin(), mesh.materials.end());
  if (labels.size() > 1 && labels.size() <= most_materials) {
    for (const int label : labels) {
      legend.push_back(
          {fmt::format("material {}", label), LegendEntry::Key::patch, material_tint(label - 1)});
    }
  }
  const auto is_set = [](std::uint8_t flag) { return flag != 0; };
  if (!mesh.highlight_legend.empty() &&
      std::any_of(mesh.highlighted.begin(), mesh.highlighted.end(), is_set)) {
    legend.push_back({mesh.highlight_legend, LegendEntry::Key::patch, highlight_colour});
  }
  return legend;
}

void draw_boundary(Canvas& canvas, const std::vector<RasterPath>& paths,
                   std::vector<LegendEntry>& legend) {
  if (!paths.empty()) {
    canvas.stroke(paths, 1.8, boundary_colour);
    legend.push_back({"boundary", LegendEntry::Key::line, boundary_colour});
  }
}

}  // namespace

Canvas field_picture(const Raster& raster, const FieldPicture& field) {
  const Zoom zoom(raster, field.values.size());
  const std::optional<AxisRange> values = finite_range(field.values);
  const AxisRange range = field.range.value_or(colour_range(values.value_or(AxisRange{})));
  Canvas canvas = zoom.paint([&](std::size_t sample) {
    const float value = field.values[sample];
    return std::isnan(value) ? white : map_colour(range.fraction(value));
  });
  canvas.stroke(zoom.magnify(field.boundary), 1, outline_colour);

  Annotations annotations{field.title};
  if (values) {
    annotations.colour_bar = range;
    if (field.range && (values->low < range.low || values->high > range.high)) {
      annotations.legend.push_back(
          {fmt::format("colours are clipped: values run from {} to {}",
                       number_label(values->low, 4), number_label(values->high, 4))});
    }
  }
  return annotate(canvas, raster, annotations);
}

Canvas mesh_picture(const Raster& raster, const MeshPicture& mesh) {
  const Zoom zoom(raster, mesh.elements.size());
  const std::vector<Rgb> colours = element_colours(mesh);
  Canvas canvas = zoom.paint([&](std::size_t sample) {
    return mesh.elements[sample] < 0 ? white : colours[mesh.elements[sample]];
  });
  draw_outlines(canvas, zoom, mesh.elements);
  Annotations annotations{mesh.title, mesh_legend(mesh)};
  draw_boundary(canvas, zoom.magnify(mesh.boundary), annotations.legend);
  return annotate(canvas, raster, annotations);
}

Canvas image_picture(const Raster& raster, const ImagePicture& image) {
  const Zoom zoom(raster, image.values.size());
  const AxisRange range = finite_range(image.values).value_or(AxisRange{});
  Canvas canvas = zoom.paint([&](std::size_t sample) {
    const float value = image.values[sample];
    return std::isfinite(value) ? blend(Rgb{}, white, static_cast<int>(255 * range.fraction(value)))
                                : white;
  });
  Annotations annotations{image.title};
  draw_boundary(canvas, zoom.magnify(image.boundary), annotations.legend);
  return annotate(canvas, raster, annotations);
}

}  // namespace pixvem
