#include "run/export/figures.hpp"

#include <algorithm>
#include <cmath>
#include <iterator>
#include <limits>
#include <optional>
#include <utility>

#include "base/parallel.hpp"
#include "output/formats/picture/picture.hpp"
#include "run/export/sampling.hpp"

namespace pixvem {
namespace {

constexpr float blank = std::numeric_limits<float>::quiet_NaN();

/// To scale, unless that would leave a thin strip.
Lattice picture_lattice(const Grid& grid) {
  constexpr int least_short_side = 64;
  const int long_side = std::clamp(std::ranges::max(grid.shape), 720, 1024);
  const Point sides = grid.pixel_size.cwiseProduct(to_point(grid.shape));
  const auto count = [&](int axis) {
    return std::max<int>(least_short_side, std::lround(long_side * sides[axis] / sides.maxCoeff()));
  };
  return {grid, {count(0), count(1)}};
}

/// What all pictures of a run share. An image has row 0 on top, and an exact shape has y up.
class Scene {
 public:
  explicit Scene(const Run& run)
      : lattice(picture_lattice(run.domain.grid)),
        owners(true_owners(run.solution(), lattice)),
        y_up_(!run.domain.image) {
    const Grid& grid = run.domain.grid;
    const Point far = grid.physical(to_point(grid.shape));
    raster = {lattice.shape[0],
              lattice.shape[1],
              {grid.origin.x(), far.x()},
              y_up_ ? AxisRange{far.y(), grid.origin.y()} : AxisRange{grid.origin.y(), far.y()}};
    const Mesh& mesh = run.solution().mesh();
    for (int edge = 0; edge < std::ssize(mesh.edges); ++edge) {
      if (mesh.edges[edge].kind != MacroEdge::Kind::interior) {
        boundary.push_back(path(true_course(run.solution(), edge)));
      }
    }
  }

  /// Values on the lattice, in the order of the raster.
  template <class T>
  std::vector<T> upright(std::vector<T> values) const {
    const auto row = [&](int j) { return values.begin() + lattice.index(0, j); };
    for (int j = 0; y_up_ && j < raster.height / 2; ++j) {
      std::swap_ranges(row(j), row(j + 1), row(raster.height - 1 - j));
    }
    return values;
  }

  Lattice lattice;
  Owners owners;
  Raster raster;
  std::vector<RasterPath> boundary;

 private:
  RasterPath path(const Points& points) const {
    RasterPath path(points.rows());
    for (int i = 0; i < std::ssize(path); ++i) {
      const double y = points(i, 1) / lattice.step.y();
      path[i] = {points(i, 0) / lattice.step.x(), y_up_ ? raster.height - y : y};
    }
    return path;
  }

  bool y_up_;
};

struct Drawing {
  RunFigure::Topic topic;
  std::string file;
  std::string caption;
  Canvas canvas;
};

/// The solution and the last derived field (flux or von Mises stress), as scalars or magnitudes.
std::array<std::vector<float>, 2> sample_magnitudes(const Run& run, const Scene& scene) {
  std::array<std::vector<float>, 2> fields;
  fields.fill(std::vector(scene.lattice.size(), blank));
  const auto store = [&](std::span<const std::int64_t> samples, const Outputs& outputs) {
    for (int field = 0; field < 2; ++field) {
      const Matrix& rows = (field == 0 ? outputs.front() : outputs.back()).values;
      for (Eigen::Index row = 0; row < rows.rows(); ++row) {
        if (scene.owners[samples[row]] != none) {
          fields[field][samples[row]] =
              static_cast<float>(rows.cols() == 1 ? rows(row, 0) : rows.row(row).norm());
        }
      }
    }
  };
  sample_cells(run, scene.lattice, scene.owners, store, "Drawing");
  return fields;
}

/// A range without the top half percent of some non-negative values, if they would wash out the
/// rest.
std::optional<AxisRange> range_without_peaks(std::vector<float> values) {
  std::erase_if(values, [](float value) { return !std::isfinite(value); });
  if (values.empty()) {
    return std::nullopt;
  }
  const auto high = values.begin() + std::ssize(values) * 995 / 1000;
  std::ranges::nth_element(values, high);
  const bool has_peaks = *high > 0 && *std::max_element(high, values.end()) > 2 * *high;
  return has_peaks ? std::optional(AxisRange{0, *high}) : std::nullopt;
}

void draw_fields(const Run& run, const Scene& scene, std::vector<Drawing>& drawings) {
  const bool is_elastic = run.solution().components() > 1;
  const auto [solution, derived] = sample_magnitudes(run, scene);
  const auto draw = [&](const std::string& title, const std::vector<float>& values,
                        std::optional<AxisRange> range) {
    return field_picture(scene.raster, {.title = title,
                                        .values = scene.upright(values),
                                        .range = range,
                                        .boundary = scene.boundary});
  };
  drawings.push_back({RunFigure::Topic::fields, "solution.png",
                      is_elastic ? "The magnitude of the displacement." : "The solution u.",
                      draw(is_elastic ? "Displacement magnitude" : "u", solution, std::nullopt)});

  const std::optional<AxisRange> range = range_without_peaks(derived);
  std::string caption = is_elastic ? "The von Mises stress." : "The magnitude of the flux.";
  caption += range ? " The colours are clipped at the 99.5th percentile." : "";
  drawings.push_back({RunFigure::Topic::fields, is_elastic ? "von_mises.png" : "flux.png", caption,
                      draw(is_elastic ? "Von Mises stress" : "Flux magnitude", derived, range)});
}

Drawing draw_image(const Image& image, const Scene& scene) {
  std::vector<float> values(scene.lattice.size());
  for_each_in({{0, 0}, scene.lattice.shape}, [&](int i, int j) {
    const auto [x, y] = scene.lattice.pixel(i, j);
    values[scene.lattice.index(i, j)] = static_cast<float>(image.value(x + image.shape[0] * y));
  });
  return {RunFigure::Topic::discretisation, "", "The image, and the boundary that was used.",
          image_picture(scene.raster, {"Image", values, scene.boundary})};
}

Drawing draw_mesh(const ElementData& elements, const Scene& scene) {
  return {RunFigure::Topic::discretisation, "mesh.png",
          "The elements. On one with fallback, the correction stops short of the true boundary.",
          mesh_picture(scene.raster, {"Mesh", scene.upright(scene.owners), elements.material,
                                      elements.fallback, "fallback", scene.boundary})};
}

Drawing draw_indicator(const ElementData& elements, const Scene& scene) {
  constexpr double decades = 4;
  const Vector& indicator = elements.error_indicator;
  const double least = std::max(indicator.maxCoeff() * std::pow(10, -decades),
                                std::numeric_limits<double>::epsilon());
  const Vector logarithm = indicator.array().max(least).log10();
  std::vector<float> values(scene.owners.size());
  std::ranges::transform(scene.upright(scene.owners), values.begin(), [&](int element) {
    return element == none ? blank : static_cast<float>(logarithm[element]);
  });
  return {RunFigure::Topic::discretisation, "",
          "The error indicator of each element, relative to the energy norm of the solution, down "
          "to four decades below the largest. It shows where the error is, and is no bound.",
          field_picture(
              scene.raster,
              {.title = "Error indicator, log10", .values = values, .boundary = scene.boundary})};
}

}  // namespace

std::vector<RunFigure> draw_figures(const Run& run, const ElementData& elements) {
  const Scene scene(run);
  std::vector<Drawing> drawings;
  draw_fields(run, scene, drawings);
  if (run.domain.image) {
    drawings.push_back(draw_image(*run.domain.image, scene));
  }
  drawings.push_back(draw_mesh(elements, scene));
  drawings.push_back(draw_indicator(elements, scene));

  std::vector<RunFigure> figures(drawings.size());
  parallel_for(std::ssize(drawings), [&](std::int64_t i) {
    const auto& [topic, file, caption, canvas] = drawings[i];
    figures[i] = {topic, file, {HtmlFigure::Format::png, encode_png(canvas), caption}};
  });
  return figures;
}

}  // namespace pixvem
