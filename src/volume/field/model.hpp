#pragma once

#include <vector>

#include "model/discretisation.hpp"
#include "volume/mesh/cut_block.hpp"

namespace pixvem::volume {

/// An equation with the places of its boundary entries, and its load cases.
struct Model {
  Equation equation;
  WallTagger tagger;
  /// For each case a matrix G, components × 3. The field is u = ũ + G x, where ũ is periodic if the
  /// lattice is. Dirichlet, Robin and reaction terms act on ũ.
  std::vector<Matrix> mean_gradients;
  std::shared_ptr<const ExposureMeter> meter{};  ///< for energies

  int components() const { return equation.components(); }
  int cases() const { return static_cast<int>(mean_gradients.size()); }
  const Material& material(Label label) const { return equation.material(label); }
};

/// A loading as an equation for ũ, with no tagger yet. Boundary data are read on the surface of
/// `copied_from`, unless that is empty.
Model make_model(Loading loading, const Domain& domain, const LevelSet& copied_from);

/// Positions in cells from a block's corner, as physical ones.
inline Points physical_points(const Lattice& lattice, const Cuboid& block, const Points& local) {
  return (local.array().rowwise() * lattice.cell_size().transpose()).rowwise() +
         lattice.physical(block.low.cast<double>()).transpose();
}

}  // namespace pixvem::volume
