#pragma once

#include <bitset>
#include <cstdint>
#include <functional>
#include <span>

#include "model/law.hpp"
#include "model/region.hpp"

namespace pixvem {

/// The sides of an image or a block are xmin, xmax, ymin, ymax, zmin and zmax, in this order.
inline constexpr int side_count = 6;

/// A connected part of a domain.
struct Part {
  double measure = 0;
  std::int64_t elements = 0;
  std::bitset<side_count> touches{};  ///< the sides of the image that are not periodic
  std::bitset<3> windings{};          ///< the axes along which it joins its own periodic copy

  /// Whether it leads from one end of an axis to the other.
  bool spans(int axis) const {
    return windings[axis] || (touches[2 * axis] && touches[2 * axis + 1]);
  }
};

using PartFilter = std::function<bool(const Part&)>;

/// A part that no condition holds in place.
struct FloatingPartReport {
  std::int64_t pixels;
  double imbalance;  ///< the net load that was removed, as a share of all loads on the part
};

/// Throws an InputError unless the imbalance is slight, as quadrature and a recovered boundary
/// leave it. `part` names the part.
void require_balance(double imbalance, std::string_view part);

/// For a part that joins its own copies at the offsets `loops`.
std::bitset<3> winding_axes(std::span<const Position> loops);

/// The fields that have no energy, one a column: a constant, or translations and then rotations.
/// Row (dimension + 1) i + j holds the coefficient of 1, x, y or z in component i.
///
/// A part with `loops` can turn only about an axis that is parallel to them all.
Matrix rigid_motions(Physics physics, int dimension, std::span<const Position> loops = {});

}  // namespace pixvem
