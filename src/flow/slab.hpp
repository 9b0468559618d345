#pragma once

#include <algorithm>
#include <cstdint>

#include "base/parallel.hpp"
#include "base/ranks.hpp"
#include "volume/geometry/lattice.hpp"

/// Stokes flow through the pores of an image, on a staggered grid: see docs/permeability.md.
namespace pixvem::flow {

using volume::Index;
using volume::Lattice;
using volume::Vec;

/// This rank's pages of a lattice. If there are more ranks than pages of voxels, the last have
/// none.
struct Slab {
  explicit Slab(const Lattice& lattice) : shape(lattice.shape()) {
    const std::int64_t total = lattice.voxels.z();
    const int busy = static_cast<int>(std::min<std::int64_t>(ranks::count(), total));
    const int own = ranks::own();
    shape.z() = 0;
    if (own >= busy) {
      return;
    }
    first = lattice.split.z() * static_cast<int>(total * own / busy);
    shape.z() = lattice.split.z() * static_cast<int>(total * (own + 1) / busy) - first;
    is_last = own + 1 == busy;
    neighbours = {own > 0 || lattice.periodic[2] ? (own + busy - 1) % busy : ranks::nobody,
                  !is_last || lattice.periodic[2] ? (own + 1) % busy : ranks::nobody};
  }

  std::int64_t page() const { return std::int64_t{shape.x()} * shape.y(); }

  /// Calls `body(cell, offset)` on all threads. Pages count from the first.
  template <class Body>
  void for_each_cell(const Body& body) const {
    parallel_for(std::int64_t{shape.y()} * shape.z(), [&](std::int64_t row) {
      const auto j = static_cast<int>(row % shape.y());
      const auto k = static_cast<int>(row / shape.y());
      for (int i = 0; i < shape.x(); ++i) {
        body(Index(i, j, k), row * shape.x() + i);
      }
    });
  }

  int first = 0;
  Index shape;
  bool is_last = false;
  ranks::Neighbours neighbours;
};

}  // namespace pixvem::flow
