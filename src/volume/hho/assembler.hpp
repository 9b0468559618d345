#pragma once

#include <map>
#include <memory>
#include <mutex>
#include <vector>

#include "linear/linear_system.hpp"
#include "volume/field/floating.hpp"
#include "volume/hho/local_system.hpp"

namespace pixvem::volume {

/// A model on a body, in the nonconforming space. The nodes of its global system are the faces.
class Assembler {
 public:
  Assembler(std::shared_ptr<const Body> body, Model model, Spaces spaces);

  const std::shared_ptr<const Body>& body() const { return body_; }
  const Model& model() const { return model_; }
  Space space(int block) const { return spaces_(body_->mesh().blocks().size(block)); }
  /// That of a whole root, which has the highest degree.
  Space space() const { return spaces_(body_->mesh().blocks().root_size().maxCoeff()); }

  /// Holds each of these parts by a spring on its anchor.
  FloatingParts springs;
  /// For some parts, an affine force per volume: 4 × components.
  std::map<int, Matrix> body_forces;

  /// `load_sizes` gets ∫ |source| + ∫ |flux data| for each cluster.
  LinearSystem assemble(std::vector<double>& load_sizes) const;

  /// The equations of a block, by cluster; null for those that are not of the body.
  struct Block {
    std::shared_ptr<const CutBlock> cut;
    std::vector<std::shared_ptr<const LocalSystem>> systems;
  };
  Block build(int block, LocalSystem::Purpose purpose = LocalSystem::Purpose::fields) const;

  /// All unknowns of a cluster in one case, as LocalSystem::complete has them.
  Matrix unknowns(int block, const LocalSystem& system, const Matrix& x, int load_case) const;

  /// For each cluster, the squared range of the means on its faces, over all components and cases.
  Vector variations(const Matrix& x) const;

 private:
  /// Where a cluster's equations go in the global system.
  struct Placement {
    std::vector<int> nodes;
    std::vector<Site> sites;
    Matrix known;  ///< for each case: the mean gradient, 1 for the data, and else 0
  };

  void number_nodes();
  BlockMatrix make_matrix() const;
  /// Of the block's cluster i.
  Restraint restraint(int block, int i) const;
  Placement place(int block, const LocalSystem& system) const;

  std::shared_ptr<const Body> body_;
  Model model_;
  Spaces spaces_;
  int node_size_;
  std::vector<int> node_of_face_;
  Halo halo_;
  mutable std::mutex plain_mutex_;
  mutable std::map<std::array<int, 5>, Block> plain_blocks_;  // by label, kind and shape
};

}  // namespace pixvem::volume
