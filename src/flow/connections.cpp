#include "flow/connections.hpp"

#include <algorithm>
#include <compare>
#include <numeric>
#include <span>

#include "base/none.hpp"
#include "base/parallel.hpp"

namespace pixvem::flow {
namespace {

/// Two pieces that meet across the high side of a slab.
struct Seam {
  std::int64_t from;
  std::int64_t to;
  int axis;
  int periods;  ///< how far along the axis the copy of `to` lies that `from` meets

  auto operator<=>(const Seam&) const = default;
};

/// This rank's, in both directions.
std::vector<Seam> find_seams(const ConnectedComponents& pieces, std::int64_t first_piece,
                             const Lattice& lattice) {
  const Slab slab(lattice);
  const auto on_layer = [&](int axis, int layer) {
    std::vector<std::int64_t> found;
    Index plane = slab.shape;
    plane[axis] = std::min(plane[axis], 1);
    volume::for_each_point(plane, [&](Index at) {
      at[axis] = layer;
      const std::int64_t piece = pieces.index_at(at.x(), at.y(), at.z());
      found.push_back(piece == none ? none : first_piece + piece);
    });
    return found;
  };
  std::vector<Seam> seams;
  for (int axis = 0; axis < 3; ++axis) {
    if (!lattice.periodic[axis] && (axis < 2 || ranks::count() == 1)) {
      continue;
    }
    const auto own = on_layer(axis, slab.shape[axis] - 1);
    const auto beyond = axis < 2 ? on_layer(axis, 0) : slab.neighbours.pass_down(on_layer(2, 0));
    const int periods = axis < 2 || slab.is_last;
    for (std::size_t i = 0; i < beyond.size(); ++i) {
      if (own[i] != none && beyond[i] != none) {
        seams.push_back({own[i], beyond[i], axis, periods});
        seams.push_back({beyond[i], own[i], axis, -periods});
      }
    }
  }
  std::ranges::sort(seams);
  seams.erase(std::unique(seams.begin(), seams.end()), seams.end());
  return seams;
}

Part part_of(const Component& piece, const Lattice& lattice, const Slab& slab) {
  Part part{.measure = static_cast<double>(piece.pixels)};
  for (int axis = 0; axis < 3; ++axis) {
    const std::array is_side{axis < 2 || slab.first == 0, axis < 2 || slab.is_last};
    for (int side = 0; side < 2; ++side) {
      part.touches[2 * axis + side] =
          piece.touches[axis][side] && is_side[side] && !lattice.periodic[axis];
    }
  }
  return part;
}

}  // namespace

Connections::Connections(const LabelImage& cells, const Lattice& lattice) : pieces_(cells) {
  const Slab slab(lattice);
  std::vector<Part> pieces;
  for (const Component& piece : pieces_.components()) {
    pieces.push_back(part_of(piece, lattice, slab));
  }
  const auto counts = ranks::gather(std::vector<std::int64_t>{std::ssize(pieces)});
  first_piece_ = std::reduce(counts.begin(), counts.begin() + ranks::own());
  pieces = ranks::gather(pieces);
  std::vector<Seam> seams = ranks::gather(find_seams(pieces_, first_piece_, lattice));
  std::ranges::sort(seams);

  // A part winds along the axes on which a search meets one of its pieces in two periods.
  part_of_piece_.assign(pieces.size(), none);
  std::vector<Index> periods(pieces.size(), Index::Zero());
  for (std::int64_t seed = 0; seed < std::ssize(pieces); ++seed) {
    if (part_of_piece_[seed] != none) {
      continue;
    }
    part_of_piece_[seed] = std::ssize(parts_);
    Part& part = parts_.emplace_back();
    for (std::vector pending{seed}; !pending.empty();) {
      const std::int64_t piece = pending.back();
      pending.pop_back();
      part.measure += pieces[piece].measure;
      part.touches |= pieces[piece].touches;
      for (const Seam& seam : std::ranges::equal_range(seams, piece, {}, &Seam::from)) {
        const Index reached = periods[piece] + seam.periods * volume::unit(seam.axis);
        if (part_of_piece_[seam.to] == none) {
          part_of_piece_[seam.to] = part_of_piece_[seed];
          periods[seam.to] = reached;
          pending.push_back(seam.to);
        }
        for (int axis = 0; axis < 3; ++axis) {
          part.windings[axis] = part.windings[axis] || reached[axis] != periods[seam.to][axis];
        }
      }
    }
  }
}

void Connections::keep(const PartFilter& filter, LabelImage& cells) const {
  const auto [width, height, pages] = cells.shape;
  parallel_for(height * pages, [&, width = width, height = height](std::int64_t row) {
    const std::span labels(&cells.labels[row * width], width);
    for (auto run = std::ranges::find(labels, 1); run != labels.end();) {
      const auto end = std::find(run, labels.end(), void_label);
      const auto piece = pieces_.index_at(run - labels.begin(), row % height, row / height);
      if (!filter(parts_[part_of_piece_[first_piece_ + piece]])) {
        std::fill(run, end, void_label);
      }
      run = std::find(end, labels.end(), 1);
    }
  });
}

}  // namespace pixvem::flow
