#pragma once

#include <array>
#include <bit>
#include <cstdint>
#include <functional>
#include <vector>

#include "image/image.hpp"
#include "volume/geometry/lattice.hpp"

namespace pixvem::volume {

/// A corner of cells near a smooth surface.
struct Corner {
  Label label;
  /// Grows with the distance to the surface. At 0 the corner is on it, and has no say in its cells.
  float margin;
};

/// What a cell holds: one label twice, or two that the surface parts, the lower first.
struct Filling : std::array<Label, 2> {
  /// An array's own comparison is a call of memcmp.
  bool operator==(const Filling& other) const {
    return std::bit_cast<std::uint32_t>(*this) == std::bit_cast<std::uint32_t>(other);
  }
};

inline bool is_cut(const Filling& filling) {
  return filling[0] != filling[1];
}

/// What a cuboid of cells holds.
struct Patch {
  Cuboid cells;
  std::vector<Filling> fillings;
  std::vector<Corner> corners{};   ///< of a shape larger by one; may be empty if no cell is cut
  std::vector<float> densities{};  ///< of a single material: factors on its moduli, or none
};

/// A function of a position in cells that is negative on the side of a filling's first label.
using CellLevel = std::function<double(const Vec&)>;

/// Materials on a lattice. Safe to share between threads.
class Solid {
 public:
  explicit Solid(Lattice lattice) : lattice_(std::move(lattice)) {}
  Solid(const Solid&) = delete;
  Solid& operator=(const Solid&) = delete;
  virtual ~Solid() = default;

  const Lattice& lattice() const { return lattice_; }

  /// The cuboid may reach one cell beyond the lattice.
  virtual Patch patch(const Cuboid& cells) const = 0;

  /// Whether the surface in a cut cell is that of exact_level. Otherwise it is where the trilinear
  /// interpolant of the signed margins is zero.
  virtual bool is_exact() const { return false; }
  virtual CellLevel exact_level(Filling /*filling*/) const { return {}; }

  /// Whether the densities of its patches are shares of volume, and not a property of the material.
  virtual bool has_fractions() const { return false; }

 private:
  Lattice lattice_;
};

/// A patch from its corners. A cell is cut if they have exactly two labels. One with more, where
/// materials meet, goes whole to the label with the most margin.
Patch patch_from_corners(const Cuboid& cells, std::vector<Corner> corners);

}  // namespace pixvem::volume
