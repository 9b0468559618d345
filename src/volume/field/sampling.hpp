#pragma once

#include <cstdint>
#include <vector>

#include "model/fields.hpp"
#include "volume/field/model.hpp"
#include "volume/field/solution.hpp"

namespace pixvem::volume {

/// A field at the centres of the voxels in this rank's blocks. Arrays are laid out like an Image.
struct VoxelSamples {
  Lattice lattice;
  Cuboid voxels;
  int components = 1;
  std::vector<Label> labels;     ///< void where there is no part of the body
  std::vector<double> values;    ///< their differences may be far smaller than they
  std::vector<float> gradients;  ///< as in FieldValues
  std::vector<float> densities;  ///< empty for 1

  /// Gives `sink` the law's outputs at those of some voxels that are not void.
  void send_outputs(const Model& model, std::span<const std::int64_t> some,
                    const GridSamples::Sink& sink) const;
};

VoxelSamples sample_voxels(const Solution& solution);

/// The same with each cell for a voxel, and from those on a staircase, the means over the voxels of
/// the `lattice`. All ranks must ask for the second together.
VoxelSamples sample_cells(const Solution& solution);
VoxelSamples merge_cells(VoxelSamples cells, const Lattice& lattice);

/// The voxels whose centres lie in some cells.
Cuboid voxels_in(const Lattice& lattice, const Cuboid& cells);

/// A voxel's centre, in cells from a block's corner.
inline Vec centre_in(const Lattice& lattice, const Cuboid& block, const Index& voxel) {
  return (voxel.cast<double>() + 0.5) * lattice.split.cast<double>() - block.low.cast<double>();
}

/// The law's outputs at physical points, one row each; NaN outside this rank's part of the body.
Outputs outputs_at(const Solution& solution, const Model& model, const Points& points);

/// At positions from a block's corner; empty if the solid has no densities.
Vector densities_at(const CutBlock& block, const Points& local);

/// One Lagrange hexahedron for each box of cells that lie in one element. Nothing unless the
/// solution is of high order, on one rank, and small enough.
std::optional<CellSamples> sample_hexahedra(const Solution& solution, const Model& model,
                                            const Domain& domain);

/// The middle planes across z, y and x, the first with the solution's elements. All ranks must ask
/// together.
std::vector<Slice> middle_slices(const Domain& domain, const Model& model, const Solution& solution,
                                 const VoxelSamples& samples);

}  // namespace pixvem::volume
