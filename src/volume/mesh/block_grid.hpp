#pragma once

#include <span>
#include <vector>

#include "base/ranks.hpp"
#include "volume/geometry/lattice.hpp"
#include "volume/mesh/cut_block.hpp"

namespace pixvem::volume {

/// The blocks of a lattice that this rank holds. A uniform grid of *roots* is shared out in slabs
/// of whole layers along z; if there are more ranks than layers, the last ones hold nothing. Each
/// root is one block, or is split into several. Blocks are numbered root by root, with x running
/// fastest. All ranks must make a grid together.
class BlockGrid {
 public:
  /// `root_size` is in cells. The last root along an axis may be smaller.
  BlockGrid(const Lattice& lattice, Index root_size);

  /// With each block split into some `pieces` along each axis, on the same lattice or on one with
  /// smaller cells. A side longer than `grain` cells is cut at multiples of that.
  BlockGrid refined(const Lattice& lattice, std::span<const Index> pieces, int grain) const;

  const Index& root_size() const { return root_size_; }
  const ranks::Neighbours& neighbours() const { return neighbours_; }
  /// The cells of all this rank's blocks.
  Cuboid slab() const;

  int count() const { return first_of_root_[roots_.prod()]; }
  int count_with_neighbours() const { return first_of_root_.back(); }
  const Cuboid& cells(int block) const { return blocks_[block].cells; }
  /// The geometric mean of its sides, in cells. A root counts in full where the border clips it.
  double size(int block) const { return blocks_[block].size; }
  bool is_root(int block) const { return size(block) == root_size_.maxCoeff(); }
  /// The block of a cell of the slab.
  int block_at(const Index& cell) const;

  /// A row has the blocks of a line of roots along x.
  int row_count() const { return roots_.tail(2).prod(); }
  int first_in_row(int row) const { return first_of_root_[row * roots_.x()]; }

  /// Side by side, and on each side in the order of the blocks behind them. Those of the ranks
  /// below and above follow this rank's, from count() on, in their owners' order.
  std::vector<Window> windows(int block) const;

 private:
  struct Block {
    Cuboid cells;
    float size;
  };

  Index root_of(const Index& cell) const { return cell / root_size_ - first_layer_ * unit(2); }
  /// The index of the root that is behind a side of a block in the root `own`, or `none`.
  template <int Side>
  int root_behind(const Cuboid& block, Index own) const;
  /// Fetches the neighbours' nearest layers, and finds where each root's blocks start.
  void index_blocks();

  Index cells_;
  std::array<bool, 3> periodic_;
  Index root_size_;
  Index roots_;  // of this rank, along each axis
  int first_layer_;
  ranks::Neighbours neighbours_;
  // Both go on with a layer of roots from the rank below, and one from the rank above.
  std::vector<Block> blocks_;
  std::vector<int> first_of_root_;
};

}  // namespace pixvem::volume
