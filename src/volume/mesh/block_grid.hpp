#pragma once

#include <algorithm>
#include <utility>

#include "base/ranks.hpp"
#include "volume/geometry/lattice.hpp"

namespace pixvem::volume {

/// The blocks of a lattice that this rank holds: a slab of whole layers along z. They are numbered
/// with x running fastest. If there are more ranks than layers, the last ones hold nothing.
class BlockGrid {
 public:
  /// `size` is in cells. The last block along an axis may be smaller.
  BlockGrid(const Lattice& lattice, Index size)
      : cells_(lattice.shape()), size_(std::move(size)), shape_((cells_ + size_ - 1) / size_) {
    const std::int64_t layers = shape_.z();
    const int active = std::min<int>(ranks::count(), layers);
    const int own = ranks::own();
    first_layer_ = static_cast<int>(layers * std::min(own, active) / active);
    shape_.z() = static_cast<int>(layers * std::min(own + 1, active) / active) - first_layer_;
    if (own < active) {
      const bool wraps = lattice.periodic[2];
      neighbours_.below = own > 0 ? own - 1 : wraps ? active - 1 : ranks::nobody;
      neighbours_.above = own + 1 < active ? own + 1 : wraps ? 0 : ranks::nobody;
    }
  }

  const Index& size() const { return size_; }
  /// This rank's blocks along each axis.
  const Index& shape() const { return shape_; }
  int count() const { return shape_.prod(); }
  const ranks::Neighbours& neighbours() const { return neighbours_; }

  Cuboid cells(int block) const {
    const Index low = (point_at(block, shape_) + first_layer_ * unit(2)) * size_;
    return {low, size_.min(cells_ - low)};
  }

  /// The cells of all this rank's blocks.
  Cuboid slab() const {
    const int low = std::min(cells_.z(), first_layer_ * size_.z());
    return {low * unit(2),
            Index(cells_.x(), cells_.y(), std::min(shape_.z() * size_.z(), cells_.z() - low))};
  }

 private:
  Index cells_;
  Index size_;
  Index shape_;
  int first_layer_;
  ranks::Neighbours neighbours_;
};

}  // namespace pixvem::volume
