#include "output/figures.hpp"

#include <algorithm>
#include <cmath>
#include <functional>
#include <limits>

#include <fmt/format.h>

#include "base/parallel.hpp"
#include "output/formats/picture/picture.hpp"

namespace pixvem {
namespace {

/// A slice, as it is drawn. An image has row 0 on top, and a 2D shape has y up.
struct Scene {
  Scene(const Domain& domain, Slice given) : slice(std::move(given)) {
    const auto& [size, origin, direction] = domain.grid.placement;
    const auto range = [&](int axis) {
      return AxisRange{origin[axis], origin[axis] + domain.extent()[axis]};
    };
    raster = {slice.shape[0], slice.shape[1], range(slice.axes[0]), range(slice.axes[1])};
    const bool y_up = domain.dimension == 2 && !domain.image;
    if (y_up) {
      std::swap(raster.y.low, raster.y.high);
      flip(slice.magnitudes[0]);
      flip(slice.magnitudes[1]);
      flip(slice.elements);
    }
    for (const Points& points : slice.boundary) {
      RasterPath& path = boundary.emplace_back();
      for (int i = 0; i < points.rows(); ++i) {
        path.push_back({points(i, 0), y_up ? raster.height - points(i, 1) : points(i, 1)});
      }
    }
    if (const int across = slice.across; domain.dimension == 3) {
      const std::int64_t middle = domain.grid.shape[across] / 2;
      in_title = fmt::format(": {} against {}, at {} = {:g}", axis_names[slice.axes[1]],
                             axis_names[slice.axes[0]], axis_names[across],
                             origin[across] + (middle + 0.5) * size[across]);
      in_caption = fmt::format(" on the middle plane across {}", axis_names[across]);
      in_file = across == 2 ? "" : fmt::format("_{}", axis_names[across]);
    }
  }

  template <class T>
  void flip(std::vector<T>& values) const {
    const auto row = [&](std::int64_t j) { return values.begin() + j * raster.width; };
    for (int j = 0; j < raster.height / 2; ++j) {
      std::swap_ranges(row(j), row(j + 1), row(raster.height - 1 - j));
    }
  }

  Slice slice;
  Raster raster;
  std::vector<RasterPath> boundary;
  // What tells the slices of a volume apart.
  std::string in_title;
  std::string in_caption;
  std::string in_file;
};

struct Drawing {
  Figure::Topic topic;
  std::string file;
  std::string caption;
  std::function<Canvas()> draw;
};

struct ColourScale {
  std::optional<AxisRange> range{};  ///< none for a constant field
  bool is_clipped = false;
};

/// One for all scenes. That of a derived field leaves out the top half percent, if the peaks at
/// corners would wash out the rest.
ColourScale colour_scale(const std::vector<Scene>& scenes, int field) {
  std::vector<float> values;
  for (const Scene& scene : scenes) {
    std::ranges::copy_if(scene.slice.magnitudes[field], std::back_inserter(values),
                         [](float value) { return std::isfinite(value); });
  }
  if (values.empty()) {
    return {};
  }
  const auto [low, high] = std::ranges::minmax(values);
  if (field > 0) {
    const auto most = values.begin() + std::ssize(values) * 995 / 1000;
    std::ranges::nth_element(values, most);
    if (*most > low && high > 1.25 * *most) {
      return {AxisRange{low, *most}, true};
    }
  }
  return {scenes.size() > 1 && low < high ? std::optional(AxisRange{low, high}) : std::nullopt};
}

Canvas draw_indicators(const Scene& scene) {
  constexpr double decades = 4;
  const Vector& indicators = scene.slice.error_indicators;
  const double least = std::max(indicators.maxCoeff() * std::pow(10, -decades),
                                std::numeric_limits<double>::epsilon());
  const Vector logarithm = indicators.array().max(least).log10();
  std::vector<float> values(scene.slice.elements.size());
  std::ranges::transform(scene.slice.elements, values.begin(), [&](int element) {
    return element == none ? std::numeric_limits<float>::quiet_NaN()
                           : static_cast<float>(logarithm[element]);
  });
  return field_picture(
      scene.raster,
      {.title = "Error indicator, log10", .values = values, .boundary = scene.boundary});
}

void draw_discretisation(const Scene& scene, std::vector<Drawing>& drawings) {
  constexpr auto topic = Figure::Topic::discretisation;
  const Slice& slice = scene.slice;
  if (!slice.image.empty()) {
    drawings.push_back(
        {topic, "", "The image, and the boundary that was used.", [&] {
           return image_picture(scene.raster, {"Image", slice.image, scene.boundary});
         }});
  }
  if (!slice.elements.empty()) {
    const char* on_fallback =
        " On one with fallback, the correction stops short of the true boundary.";
    drawings.push_back({topic, "mesh.png",
                        fmt::format("The elements{}.{}", scene.in_caption,
                                    slice.fallback.empty() ? "" : on_fallback),
                        [&] {
                          return mesh_picture(
                              scene.raster,
                              {"Mesh" + scene.in_title, slice.elements, slice.materials,
                               slice.fallback, "fallback", scene.boundary});
                        }});
  }
  if (slice.error_indicators.size() > 0) {
    drawings.push_back(
        {topic, "",
         "The error indicator of each element, relative to the energy norm of the solution, down "
         "to four decades below the largest. It shows where the error is, and is no bound.",
         [&] { return draw_indicators(scene); }});
  }
}

}  // namespace

std::array<FieldSubject, 2> subjects(Physics physics) {
  if (physics == Physics::elasticity) {
    return {{{"solution", "Displacement magnitude", "The magnitude of the displacement"},
             {"von_mises", "Von Mises stress", "The von Mises stress"}}};
  }
  if (physics == Physics::flow) {
    return {{{"solution", "Pressure", "The pressure"},
             {"velocity", "Speed", "The magnitude of the velocity"}}};
  }
  return {{{"solution", "u", "The solution u"},
           {"flux", "Flux magnitude", "The magnitude of the flux"}}};
}

std::vector<Figure> draw_figures(const Problem& problem, std::vector<Slice> slices) {
  std::vector<Scene> scenes;
  scenes.reserve(slices.size());
  for (Slice& slice : slices) {
    scenes.emplace_back(problem.domain, std::move(slice));
  }

  std::vector<Drawing> drawings;
  for (int field = 0; field < 2; ++field) {
    const FieldSubject subject = subjects(problem.equation.physics())[field];
    const ColourScale scale = colour_scale(scenes, field);
    for (const Scene& scene : scenes) {
      drawings.push_back(
          {Figure::Topic::fields, subject.file + scene.in_file + ".png",
           fmt::format(
               "{}{}.{}", subject.caption, scene.in_caption,
               scale.is_clipped ? " The colours are clipped at the 99.5th percentile." : ""),
           [&scene, subject, scale, field] {
             return field_picture(scene.raster, {.title = subject.title + scene.in_title,
                                                 .values = scene.slice.magnitudes[field],
                                                 .range = scale.range,
                                                 .boundary = scene.boundary});
           }});
    }
  }
  draw_discretisation(scenes.front(), drawings);

  std::vector<Figure> figures(drawings.size());
  parallel_for(std::ssize(drawings), [&](std::int64_t i) {
    const auto& [topic, file, caption, draw] = drawings[i];
    figures[i] = {topic, file, {HtmlFigure::Format::png, encode_png(draw()), caption}};
  });
  return figures;
}

std::vector<std::string> figure_files(const Problem& problem) {
  const auto [solution, derived] = subjects(problem.equation.physics());
  return {solution.file + ".png", derived.file + ".png", "mesh.png"};
}

}  // namespace pixvem
