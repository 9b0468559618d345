#include "plane/geometry/recovery/crossing.hpp"

#include <algorithm>
#include <cmath>
#include <optional>

#include "plane/geometry/recovery/column.hpp"

namespace pixvem::plane::recovery {
namespace {

double square(double x) {
  return x * x;
}

/// A root of f in [-bound, bound] by bisection, if f changes sign there.
template <class Function>
std::optional<double> find_root(Function f, double bound) {
  const double at_low = f(-bound);
  if (!(at_low * f(bound) <= 0)) {
    return std::nullopt;
  }
  double x = 0;
  for (int halving = 1; halving <= 14; ++halving) {
    x += std::ldexp(f(x) * at_low > 0 ? bound : -bound, -halving);
  }
  return x;
}

/// Where the column passes the model's level between the two pixels of the face.
double contour_offset(const Column& column, const EdgeModel& model) {
  const double mean = (column[0] + column[-1]) / 2 - model.level;
  const double slope = column[0] - column[-1];
  const double linear = std::clamp(-mean / slope, -0.5, 0.5);
  if (model.kind == EdgeKind::sharp) {
    return linear;
  }
  const double second = (column[1] - column[0] - column[-1] + column[-2]) / 4;
  const double third = (column[1] - column[-2] - 3 * slope) / 6;
  const auto cubic = [&](double x) {
    return mean + slope * x + (x * x - 0.25) * (second + third * x);
  };
  return find_root(cubic, 0.5).value_or(linear);
}

/// The area fractions of a column, from one pure pixel to another, add up to the mean height of
/// the boundary over the column's width.
void sum_fractions(const Column& column, const EdgeModel& model, Crossing& crossing) {
  constexpr int max_pixels = 4;
  const double pure = 1e-6 + 3 * model.noise;
  bool complete = true;
  for (int side = 0; side < 2; ++side) {
    const bool is_bright = (column[0] > column[-1]) == (side == 0);
    double foreign = 1;  // the share of the other side's material in a pixel
    for (int k = 0; k < max_pixels && foreign > pure; ++k) {
      const double fraction = model.fraction(column[side == 0 ? k : -1 - k]);
      const double next = is_bright ? 1 - fraction : fraction;
      if (!(next < foreign)) {
        break;  // the far side of a thin feature
      }
      foreign = next;
      crossing.offset += Crossing::sign(side) * std::max(foreign, 0.0);
    }
    complete = complete && std::abs(foreign) <= pure;
  }
  const double alignment = std::max(column.alignment(), 0.1);
  crossing.weight = std::pow(alignment, 4);
  if (complete) {
    crossing.spread = 1 / (12 * square(std::max(alignment, 0.3)));
  } else {
    crossing.weight *= 0.1 * square(alignment);
    crossing.offset =
        alignment > 0.5 ? std::clamp(crossing.offset, -0.5, 0.5) : contour_offset(column, model);
  }
}

/// Against noise, the contour is taken of the column smoothed by a window as wide as the step,
/// which is the matched filter. It narrows where there is little noise, or little room.
void match_step(const Column& column, const EdgeModel& model, Crossing& crossing) {
  crossing.offset = contour_offset(column, model);
  if (column.depth() < 2) {
    return;
  }
  crossing.spread = square(model.blur);
  const double width = model.blur / std::max(column.alignment(), 0.6);
  const double radius =
      std::min(std::sqrt(7.0) * width * std::min(model.noise / 0.02, 1.0), column.depth() - 0.5);
  if (radius < 1.6) {
    return;
  }
  // The window flattens the step. The level moves towards the middle so as to stay in its place.
  const double variance = square(radius) / 7;
  const double level = std::lerp((model.dark + model.bright) / 2, model.level,
                                 width / std::sqrt(square(width) + variance));
  const auto smoothed = [&](double x) {
    double sum = 0;
    for (int k = -Column::max_depth; k < Column::max_depth; ++k) {
      sum += square(std::max(1 - square((k + 0.5 - x) / radius), 0.0)) * (column[k] - level);
    }
    return sum;
  };
  if (const std::optional<double> offset = find_root(smoothed, 1.5)) {
    crossing.offset = *offset;
    crossing.spread += variance * (1 - square(column.alignment()));
  }
}

/// Whether a pixel is the outermost of three or more in a row, so that no thin feature is lost
/// with its centre.
bool is_backed(const LabelGrid& grid, const Cell& pixel) {
  for (int k = 0; k < 9; ++k) {
    const Cell step(k % 3 - 1, k / 3 - 1);
    if (grid.label(pixel - step) != grid.label(pixel) && grid.run(pixel, step, 3) == 3) {
      return true;
    }
  }
  return false;
}

/// How far from the boundary the threshold can give a pixel the wrong label.
double label_uncertainty(const EdgeModel& model) {
  if (model.kind == EdgeKind::sharp) {
    return model.is_midway() ? 0.04 + std::abs(model.fraction(model.level) - 0.5) : 0;
  }
  const double from_curvature = model.is_midway() ? 0.05 * square(model.blur) : 0;
  const double from_noise = 2.5 * model.blur * 3.5 * model.noise;  // the slope is 1 / (2.5 blur)
  return std::min(from_curvature + from_noise, 0.9);
}

}  // namespace

Crossing measure_crossing(const Image& image, const LabelGrid& grid, const Face& face,
                          const EdgeModel& model) {
  Crossing crossing{face.middle(), face.inward().cast<double>()};
  if (model.kind == EdgeKind::binary) {
    return crossing;
  }
  const Column column(image, grid, face);
  crossing.measured = true;
  crossing.weight = 0.05 + square(column.alignment());
  if (!model.is_midway()) {
    crossing.offset = contour_offset(column, model);
  } else if (model.kind == EdgeKind::sharp) {
    sum_fractions(column, model, crossing);
  } else {
    match_step(column, model, crossing);
  }
  const double slack = label_uncertainty(model);
  crossing.slack = {is_backed(grid, face.inside()) ? slack : 0,
                    is_backed(grid, face.outside()) ? slack : 0};
  return crossing;
}

}  // namespace pixvem::plane::recovery
