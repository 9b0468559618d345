#pragma once

#include <array>
#include <cstdint>
#include <functional>
#include <optional>
#include <span>
#include <vector>

#include "image/image.hpp"
#include "plane/geometry/surface.hpp"

namespace pixvem::plane::recovery {

/// A pixel, or the vertex at its lower corner. Along a periodic axis it may lie in any period.
using Cell = Eigen::Matrix<std::int64_t, 2, 1>;

/// A quarter turn from x towards y.
template <class Vector>
Vector left_of(const Vector& v) {
  return {-v.y(), v.x()};
}

/// The remainder in [0, period), or i itself if there is no period.
inline std::int64_t wrap(std::int64_t i, std::int64_t period) {
  return (0 <= i && i < period) || period == 0 ? i : (i % period + period) % period;
}

/// A label image that repeats along its periodic axes.
struct LabelGrid {
  const LabelImage& labels;
  std::array<bool, 2> periodic;

  bool contains(const Cell& pixel) const;
  /// Beyond the border, that of the nearest pixel.
  std::int64_t index(const Cell& pixel) const;
  Label label(const Cell& pixel) const { return labels.labels[index(pixel)]; }
  /// How many pixels in a row, from `first` on and `limit` at most, have its label.
  int run(const Cell& first, const Cell& step, int limit) const;
};

/// A directed pixel face. Its inside is on its left.
struct Face {
  Cell from;
  Cell step;

  Cell to() const { return from + step; }
  Cell inward() const { return left_of(step); }
  Cell inside() const { return from + (step + inward() - Cell::Ones()) / 2; }
  Cell outside() const { return inside() - inward(); }
  Point middle() const { return (from + to()).cast<double>() / 2; }
  Face reversed() const { return {to(), -step}; }
};

/// A run of faces between two labels. It is closed, perhaps round a periodic axis, or each of its
/// ends is on the border or at a node: a vertex where other chains end too.
struct Chain {
  LabelPair sides;
  std::vector<Face> faces;
  bool closed = false;

  Cell end(int which) const { return which == 0 ? faces.front().from : faces.back().to(); }
};

/// All faces between two labels, each with the greater label inside.
std::vector<Face> find_faces(const LabelGrid& grid);

/// For a face that ends where two labels meet crosswise: whether its inside label passes through
/// the vertex, or its outside label does, or neither, which makes the vertex a node.
using SaddleRule = std::function<std::optional<bool>(const Face&)>;

std::vector<Chain> trace_chains(const LabelGrid& grid, std::span<const Face> faces,
                                const SaddleRule& inside_passes);

/// Cuts chains at the right angles that are too pronounced for the staircase of a smooth curve.
std::vector<Chain> split_at_corners(std::vector<Chain> chains);

}  // namespace pixvem::plane::recovery
