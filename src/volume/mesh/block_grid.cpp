#include "volume/mesh/block_grid.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>
#include <utility>

#include "base/vectorised.hpp"

namespace pixvem::volume {

BlockGrid::BlockGrid(const Lattice& lattice, Index root_size)
    : cells_(lattice.shape()),
      periodic_(lattice.periodic),
      root_size_(std::move(root_size)),
      roots_((cells_ + root_size_ - 1) / root_size_) {
  const std::int64_t layers = roots_.z();
  const int active = std::min<int>(ranks::count(), layers);
  const int own = ranks::own();
  first_layer_ = static_cast<int>(layers * std::min(own, active) / active);
  roots_.z() = static_cast<int>(layers * std::min(own + 1, active) / active) - first_layer_;
  if (own < active) {
    const bool wraps = periodic_[2];
    neighbours_.below = own > 0 ? own - 1 : wraps ? active - 1 : ranks::nobody;
    neighbours_.above = own + 1 < active ? own + 1 : wraps ? 0 : ranks::nobody;
  }
  blocks_.reserve(volume::count(roots_ + 2 * unit(2)));
  for_each_point(roots_, [&](const Index& root) {
    const Index low = (root + first_layer_ * unit(2)) * root_size_;
    blocks_.push_back(
        {{low, root_size_.min(cells_ - low)}, static_cast<float>(root_size_.maxCoeff())});
  });
  index_blocks();
}

BlockGrid BlockGrid::refined(const Lattice& lattice, std::span<const Index> pieces,
                             int grain) const {
  const Index scale = lattice.shape() / cells_;
  const int dimension = cells_.z() > 1 ? 3 : 2;
  BlockGrid finer = *this;
  finer.cells_ *= scale;
  finer.root_size_ *= scale;
  finer.blocks_.clear();
  for (int block = 0; block < count(); ++block) {
    const Cuboid whole{scale * cells(block).low, scale * cells(block).shape};
    const Index& parts = pieces[block];
    const Index step = (whole.shape > grain).select(Index::Constant(grain), 1);
    const auto cut = [&](const Index& at) -> Index {
      return ((at * whole.shape + parts * step - 1) / (parts * step) * step).min(whole.shape);
    };
    for_each_point(parts, [&](const Index& part) {
      const Index shape = cut(part + 1) - cut(part);
      const double mean = (parts == 1).all() ? scale.maxCoeff() * size(block)
                                             : std::pow(shape.prod(), 1.0 / dimension);
      finer.blocks_.push_back({{whole.low + cut(part), shape}, static_cast<float>(mean)});
    });
  }
  finer.index_blocks();
  return finer;
}

void BlockGrid::index_blocks() {
  const int own_roots = roots_.prod();
  const int layer = roots_.x() * roots_.y();
  first_of_root_.assign(own_roots + 2 * layer + 1, 0);
  std::array<std::vector<Block>, 2> ends;  // the lowest layer and the highest
  for (const Block& block : blocks_) {
    const Index root = root_of(block.cells.low);
    ++first_of_root_[offset(root, roots_) + 1];
    for (int end = 0; end < 2; ++end) {
      if (root.z() == end * (roots_.z() - 1)) {
        ends[end].push_back(block);
      }
    }
  }
  const std::array beyond{neighbours_.pass_up(ends[1]), neighbours_.pass_down(ends[0])};
  for (int end = 0; end < 2; ++end) {
    for (const Block& block : beyond[end]) {
      const Index root = root_of(block.cells.low) * Index(1, 1, 0);
      ++first_of_root_[own_roots + end * layer + offset(root, roots_) + 1];
      blocks_.push_back(block);
    }
  }
  std::partial_sum(first_of_root_.begin(), first_of_root_.end(), first_of_root_.begin());
}

Cuboid BlockGrid::slab() const {
  const int low = std::min(cells_.z(), first_layer_ * root_size_.z());
  return {low * unit(2),
          Index(cells_.x(), cells_.y(), std::min(roots_.z() * root_size_.z(), cells_.z() - low))};
}

int BlockGrid::block_at(const Index& cell) const {
  int block = first_of_root_[offset(root_of(cell), roots_)];
  while ((cell < cells(block).low || cell >= cells(block).high()).any()) {
    ++block;
  }
  return block;
}

template <int Side>
int BlockGrid::root_behind(const Cuboid& block, Index own) const {
  constexpr int axis = Side / 2;
  constexpr int end = Side % 2;
  const int cell = end == 0 ? block.low[axis] - 1 : block.high()[axis];
  const bool is_outside = cell < 0 || cell == cells_[axis];
  if (is_outside && !periodic_[axis]) {
    return none;
  }
  const int within = cell - (own[axis] + (axis == 2 ? first_layer_ : 0)) * root_size_[axis];
  own[axis] += within < 0 ? -1 : within == root_size_[axis] ? 1 : 0;
  if (is_outside || own[axis] < 0 || own[axis] == roots_[axis]) {
    own[axis] = axis == 2 ? roots_.z() + end : (1 - end) * (roots_[axis] - 1);
  }
  return static_cast<int>(offset(own, roots_));
}

[[gnu::flatten]] std::vector<Window> BlockGrid::windows(int block) const {
  const Cuboid& own = cells(block);
  const Index own_root = root_of(own.low);
  std::vector<Window> windows;
  windows.reserve(side_count);
  unrolled<side_count>([&]<int Side>(Constant<Side>) {
    constexpr int axis = Side / 2;
    const int root = root_behind<Side>(own, own_root);
    if (root == none) {
      windows.push_back({Side, none, {Index::Zero(), own.shape}});
      return;
    }
    for (int behind = first_of_root_[root]; behind < first_of_root_[root + 1]; ++behind) {
      Cuboid other = cells(behind);
      const int gap =
          Side % 2 == 0 ? own.low[axis] - other.high()[axis] : other.low[axis] - own.high()[axis];
      other.low[axis] = own.low[axis];
      other.shape[axis] = own.shape[axis];
      const Index low = own.low.max(other.low);
      const Index shape = own.high().min(other.high()) - low;
      if ((gap == 0 || gap == -cells_[axis]) && (shape > 0).all()) {
        windows.push_back({Side, behind, {low - own.low, shape}});
      }
    }
  });
  return windows;
}

}  // namespace pixvem::volume
