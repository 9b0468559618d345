#include "plane/geometry/recovery/edge_model.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <numbers>
#include <utility>
#include <vector>

#include "plane/geometry/recovery/column.hpp"
#include "plane/geometry/recovery/quantile.hpp"

namespace pixvem::plane::recovery {
namespace {

constexpr std::size_t max_columns = 4000;  // sampled from one edge
constexpr double max_sharp_noise = 0.004;

/// The union of a selection's ranges that hold a value.
Selection::Range range_around(const Selection& selection, double value) {
  Selection::Range around{value, value};
  for (const Selection::Range& range : selection.ranges) {
    if (range.low <= value && value <= range.high) {
      around = {std::min(around.low, range.low), std::max(around.high, range.high)};
    }
  }
  return around;
}

/// Columns across an edge, from dark to bright: those well aligned and with the most room.
std::vector<Column> sample_columns(const Image& image, const LabelGrid& grid,
                                   std::span<const Face> faces) {
  std::vector<Column> columns;
  for (std::size_t f = 0; f < faces.size(); f += 1 + faces.size() / max_columns) {
    const Column column(image, grid, faces[f]);
    bool usable = column.depth() > 1 && column.alignment() > 0.65;
    for (int k = -column.depth_outside(); k < column.depth_inside(); ++k) {
      usable = usable && std::isfinite(column[k]);
    }
    if (usable) {
      columns.push_back(column);
    }
  }
  const double depth = quantile(columns, 0.5, &Column::depth);
  std::erase_if(columns, [&](const Column& column) { return column.depth() < depth; });
  return columns;
}

/// For a Gaussian step of width s, the integral of f (1 - f) across it is s / sqrt(pi).
/// The sum stops on the plateaus, where noise that was clipped would add to it.
double estimate_blur(const std::vector<Column>& columns, const EdgeModel& model) {
  double sum = 0;
  for (const int step : {-1, 1}) {
    for (int depth = 0; depth < Column::max_depth; ++depth) {
      const auto mixture = [&](const Column& column) {
        const double f = model.fraction(column[step > 0 ? depth : -1 - depth]);
        return depth < column.depth()
                   ? (f * (1 - f) + model.noise * model.noise) * column.alignment()
                   : 0;
      };
      if (depth > 0 && quantile(columns, 0.5, mixture) < 0.005) {
        break;
      }
      for (const Column& column : columns) {
        sum += mixture(column) / columns.size();
      }
    }
  }
  return std::max(sum / std::numbers::inv_sqrtpi, 0.25);
}

double darkest(const Column& column) {
  return column[-column.depth_outside()];
}
double brightest(const Column& column) {
  return column[column.depth_inside() - 1];
}

/// The rise over the first two pixels of a column, and over the last two.
double dark_rise(const Column& column) {
  return column[1 - column.depth_outside()] - darkest(column);
}
double bright_rise(const Column& column) {
  return brightest(column) - column[column.depth_inside() - 2];
}

/// The roughness of the smoother plateau, since a narrow one still holds part of the step.
double estimate_noise(const std::vector<Column>& columns) {
  // The 0.7 quantile of |X - Y| is 1.47 for standard normal X and Y.
  const auto noise = [&](auto rise) {
    return quantile(columns, 0.7, [&](const Column& c) { return std::abs(rise(c)); }) / 1.47;
  };
  return std::min(noise(dark_rise), noise(bright_rise));
}

EdgeModel estimate_model(const std::vector<Column>& columns, double level) {
  if (columns.empty()) {
    return {};
  }
  EdgeModel model{EdgeKind::sharp, level, quantile(columns, 0.5, darkest),
                  quantile(columns, 0.5, brightest)};
  model.noise = estimate_noise(columns) / (model.bright - model.dark);

  // A line at 45 degrees or less cuts no more than two pixels of a column.
  const auto cut_pixels = [&](const Column& c) {
    int count = 0;
    for (int k = -c.depth(); k < c.depth(); ++k) {
      const double f = model.fraction(c[k]);
      count += std::min(std::abs(f), std::abs(1 - f)) > 3 * max_sharp_noise ? 1 : 0;
    }
    return count;
  };
  if (model.noise < max_sharp_noise && quantile(columns, 0.8, cut_pixels) <= 2) {
    return quantile(columns, 0.95, cut_pixels) > 0 ? model : EdgeModel{};
  }

  const auto central_rise = [](const Column& c) { return c[0] - c[-1]; };
  const auto share = [&](const Column& c) {
    return central_rise(c) / std::max(brightest(c) - darkest(c), central_rise(c));
  };
  if (quantile(columns, 0.25, share) > 0.85) {
    return {};  // the whole step lies between two pixels
  }
  model.kind = EdgeKind::blurred;
  model.blur = estimate_blur(columns, model);
  model.has_plateaus =
      std::min(quantile(columns, 0.5, dark_rise), quantile(columns, 0.5, bright_rise)) <
      0.4 * quantile(columns, 0.5, central_rise);
  return model;
}

}  // namespace

EdgeModels::EdgeModels(const Image& image, ValueKind values, std::span<const Selection> materials,
                       const LabelGrid& grid, std::span<const Face> faces)
    : image_(image), materials_(materials), grid_(grid) {
  std::map<Key, std::vector<Face>> edges;
  for (const Face& face : faces) {
    if (const std::optional<Key> edge = key(face)) {
      const bool rises = grid.label(face.inside()) == edge->bright;
      edges[*edge].push_back(rises ? face : face.reversed());
    }
  }
  if (edges.empty() || values == ValueKind::labels) {
    return;
  }
  std::array<std::size_t, 3> faces_of_kind{faces.size(), 0, 0};
  for (const auto& [edge, members] : edges) {
    const EdgeModel model = estimate_model(sample_columns(image, grid, members), edge.level);
    models_[edge] = model;
    faces_of_kind[std::size_t(EdgeKind::binary)] -= members.size();
    faces_of_kind[std::size_t(model.kind)] += members.size();
  }
  prevailing_kind_ = EdgeKind(std::ranges::max_element(faces_of_kind) - faces_of_kind.begin());
}

const EdgeModel& EdgeModels::at(const Face& face) const {
  static constexpr EdgeModel binary;
  const std::optional<Key> edge = models_.empty() ? std::nullopt : key(face);
  return edge ? models_.at(*edge) : binary;
}

std::optional<bool> EdgeModels::inside_passes(const Face& face) const {
  // All four faces at the vertex must give the same answer.
  const Cell vertex = face.to();
  const EdgeModel& model = at(face);
  for (const Cell& step : {Cell(1, 0), Cell(0, 1), Cell(-1, 0), Cell(0, -1)}) {
    if (model.kind != EdgeKind::blurred || &at({vertex, step}) != &model) {
      return std::nullopt;
    }
  }
  const double sum = value(vertex) + value(vertex - Cell(1, 0)) + value(vertex - Cell(0, 1)) +
                     value(vertex - Cell(1, 1));
  return (sum / 4 > model.level) == (value(face.inside()) > value(face.outside()));
}

std::optional<EdgeModels::Key> EdgeModels::key(const Face& face) const {
  std::array<Cell, 2> pixels{face.outside(), face.inside()};
  if (value(pixels[0]) > value(pixels[1])) {
    std::swap(pixels[0], pixels[1]);
  }
  const bool integers = precision_of(image_) == Precision::whole;
  double sum = 0;
  int count = 0;
  for (int side = 0; side < 2; ++side) {
    const Label label = grid_.label(pixels[side]);
    if (!std::isfinite(value(pixels[side]))) {
      return std::nullopt;
    }
    if (label == void_label) {
      continue;
    }
    const auto [low, high] = range_around(materials_[label - 1], value(pixels[side]));
    if (low == high) {
      return std::nullopt;  // a single value is a label
    }
    if (side == 0) {
      sum += integers ? std::floor(high) + 0.5 : high;
    } else {
      sum += integers ? std::ceil(low) - 0.5 : low;
    }
    ++count;
  }
  return Key{grid_.label(pixels[0]), grid_.label(pixels[1]), sum / count};
}

}  // namespace pixvem::plane::recovery
