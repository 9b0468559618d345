#pragma once

#include <cstdint>
#include <vector>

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

  /// Calls `use` on all threads, for batches of voxels of one material, with the law's outputs.
  void for_each_output(const Model& model,
                       const std::function<void(Label, std::span<const std::int64_t> voxels,
                                                const std::vector<NamedValues>&)>& use) const;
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
std::vector<NamedValues> outputs_at(const Solution& solution, const Model& model,
                                    const Points& points);

/// At positions from a block's corner; empty if the solid has no densities.
Vector densities_at(const CutBlock& block, const Points& local);

/// The outputs of a material's law, with its moduli scaled by `densities` unless that is empty.
std::vector<NamedValues> element_outputs(const Model& model, Label label, const Points& points,
                                         const FieldValues& u, const Vector& densities);

/// The names and widths of the outputs, with no rows.
std::vector<NamedValues> output_layout(const Model& model);

}  // namespace pixvem::volume
