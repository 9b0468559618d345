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

  // The same in steps.
  LinearSystem zero_system() const;
  void add_blocks(const std::function<bool(int block)>& is_taken, LinearSystem& sum,
                  std::vector<double>& load_sizes) const;

  /// Of one of the mesh's faces; `none` if it is no part of the body.
  int node_of(int face) const { return node_of_face_[face]; }

  CutBlock cut(int block) const;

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
  class RowSum;

  void number_nodes();
  BlockMatrix make_matrix() const;
  /// Of the block's cluster i.
  Restraint restraint(int block, int i) const;
  /// Whether all blocks of its shape and label have the same equations.
  bool is_plain(int block) const;

  std::shared_ptr<const Body> body_;
  Model model_;
  Spaces spaces_;
  int node_size_;
  Matrix known_;  // for each case: the mean gradient, and 1 for the data
  std::vector<int> node_of_face_;
  Halo halo_;
  mutable std::mutex plain_mutex_;
  mutable std::map<std::array<int, 5>, Block> plain_blocks_;  // by label, kind and shape
};

}  // namespace pixvem::volume
