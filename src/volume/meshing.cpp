#include "volume/meshing.hpp"

#include <algorithm>
#include <atomic>
#include <cmath>
#include <limits>
#include <utility>

#include "base/error.hpp"
#include "volume/geometry/scan_solid.hpp"

namespace pixvem::volume {

std::shared_ptr<const Mesh> mesh_geometry(Geometry& geometry, double block, bool whole_voxels) {
  const double per_voxel = std::max<double>(1 / block, geometry.is_recovered() ? smooth_split : 1);
  Lattice lattice = geometry.voxels();
  const Vec split =
      whole_voxels ? Vec::Ones()
                   : Vec(per_voxel * (lattice.voxel_size / lattice.voxel_size.minCoeff()).round());
  const Vec blocks = (split * lattice.voxels.cast<double>() / (block * per_voxel)).ceil();
  if (constexpr double most = std::numeric_limits<int>::max() / 4.0;
      blocks.prod() / ranks::count() > most ||
      (split * lattice.voxels.cast<double>()).maxCoeff() > most) {
    throw InputError("{:.3g} blocks are too many for {} rank(s)", blocks.prod(), ranks::count());
  }
  lattice.split = split.cast<int>();
  if (geometry.domain().dimension == 2) {
    lattice.split.z() = 1;
    lattice.voxel_size.z() *= whole_voxels ? 1 : block;
  }
  BlockGrid grid(lattice, Index::Constant(static_cast<int>(std::lround(block * per_voxel))));
  const auto solid = geometry.solid(lattice, grid.slab());
  return std::make_shared<const Mesh>(solid, std::move(grid));
}

std::shared_ptr<const Mesh> refine_mesh(Geometry& geometry, const Mesh& coarse,
                                        std::span<const Index> pieces) {
  const int dimension = geometry.domain().dimension;
  bool cuts_cells = false;
  for (int block = 0; block < std::ssize(pieces); ++block) {
    cuts_cells = cuts_cells || (pieces[block] > coarse.blocks().cells(block).shape).any();
  }
  cuts_cells = ranks::max(cuts_cells) > 0;
  Lattice lattice = coarse.lattice();
  lattice.split *= cuts_cells ? Index(2, 2, dimension - 1) : Index::Ones();
  BlockGrid grid = coarse.blocks().refined(lattice, pieces, cells_per_voxel(lattice, dimension));
  const auto solid = cuts_cells ? geometry.solid(lattice, grid.slab()) : coarse.shared_solid();
  return std::make_shared<const Mesh>(solid, std::move(grid));
}

WallTagger wall_tagger(const Geometry& geometry, const std::vector<BoundaryEntry>& entries,
                       std::shared_ptr<Vector> used) {
  WallTagger tagger;
  for (const BoundaryEntry& entry : entries) {
    tagger.asked |= entry.sides;
  }
  tagger.entry = [entries, value_behind = geometry.value_behind(),
                  used = std::move(used)](const WallSpot& spot) {
    const auto first = std::ranges::find_if(entries, [&](const BoundaryEntry& entry) {
      return entry.sides[spot.side] &&
             (!entry.neighbour ||
              (spot.side == inner_walls &&
               entry.neighbour->contains(value_behind(spot.position, spot.normal)))) &&
             (!entry.where || (*entry.where)(spot.position.transpose().matrix(),
                                             spot.normal.transpose().matrix())[0] != 0);
    });
    const int entry = first == entries.end() ? none : static_cast<int>(first - entries.begin());
    if (entry != none && std::atomic_ref((*used)[entry]).load() == 0) {
      std::atomic_ref((*used)[entry]).store(1);
    }
    return entry;
  };
  return tagger;
}

}  // namespace pixvem::volume
