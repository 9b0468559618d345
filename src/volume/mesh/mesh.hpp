#pragma once

#include <array>
#include <functional>
#include <memory>
#include <vector>

#include "base/halo.hpp"
#include "volume/mesh/block_grid.hpp"
#include "volume/mesh/cut_block.hpp"
#include "volume/mesh/parts.hpp"

namespace pixvem::volume {

class Surveys;
struct JointFaces;

/// How the elements of a solid hang together. Their shapes would take too much memory, so whoever
/// needs them cuts the blocks again.
///
/// A *face* is all the contact between two elements across a side of their blocks. A rank owns the
/// faces on the lower sides of its blocks. They come first, and those on top of its slab follow.
class Mesh {
 public:
  Mesh(std::shared_ptr<const Solid> solid, BlockGrid blocks);

  const Solid& solid() const { return *solid_; }
  const std::shared_ptr<const Solid>& shared_solid() const { return solid_; }
  const Lattice& lattice() const { return solid_->lattice(); }
  const BlockGrid& blocks() const { return blocks_; }

  /// The sides of most elements' blocks, in cells: those of a root over a power of 2.
  Vec typical_block() const;

  /// With its openings and interfaces.
  CutBlock cut(int block, CutOptions options) const;

  int first_cluster(int block) const { return first_cluster_[block]; }
  int cluster_count(int block) const { return first_cluster_[block + 1] - first_cluster_[block]; }
  int cluster_count() const { return first_cluster_.back(); }
  double cluster_measure(int cluster) const { return cluster_measures_[cluster]; }
  /// A block's cells, moved by whole periods to where the part of one of its clusters is in one
  /// piece. Rigid motions are affine there.
  Cuboid unwrapped(int block, int cluster_in_block) const {
    const Cuboid& cells = blocks_.cells(block);
    const Index& period = connectivity_.period_of(first_cluster(block) + cluster_in_block);
    return {cells.low + period * lattice().shape(), cells.shape};
  }

  /// The label of a block that is plain (see CutBlock), and else void.
  Label plain_label(int block) const { return plain_labels_[block]; }

  int face_count(int block) const {
    return static_cast<int>(first_block_face_[block + 1] - first_block_face_[block]);
  }
  /// The index in faces() of an Opening's face.
  int face(int block, int within) const { return block_faces_[first_block_face_[block] + within]; }
  /// For each face, the clusters below and above it; `none` for that of another rank.
  const std::vector<std::array<int, 2>>& faces() const { return faces_; }

  const Parts& connectivity() const { return connectivity_; }
  const std::vector<Part>& parts() const { return parts_; }
  /// Over the parts of all ranks.
  double sum_over_parts(const std::function<double(const Part&)>& value) const;

 private:
  void count_faces(Surveys& surveys);
  void find_faces(Surveys& surveys);
  void list_faces(const Surveys& surveys, int block, JointFaces& scratch);
  void find_parts(const Surveys& surveys);

  std::shared_ptr<const Solid> solid_;
  BlockGrid blocks_;
  std::vector<int> first_cluster_{0};
  std::vector<double> cluster_measures_;
  std::vector<Label> plain_labels_;
  std::vector<std::array<int, 2>> faces_;
  std::vector<std::int64_t> first_block_face_;
  std::vector<int> block_faces_;
  std::vector<std::int64_t> first_contact_;  // by block, into CutOptions::faces of all
  ContactList contact_faces_;
  Parts connectivity_;
  std::vector<Part> parts_;
};

/// Some parts of a mesh, on which a problem is solved.
class Body {
 public:
  /// With no `keep`, all of them.
  explicit Body(std::shared_ptr<const Mesh> mesh, const PartFilter& keep = {});

  const Mesh& mesh() const { return *mesh_; }
  bool has_part(int part) const { return kept_[part]; }
  bool has_cluster(int cluster) const { return kept_[mesh_->connectivity().of(cluster)]; }
  bool has_any_of(int block) const;
  /// On this rank: whether it has the same parts of the same mesh.
  bool operator==(const Body& other) const = default;
  std::int64_t elements() const { return elements_; }

  /// Calls `body(row, block)` for each block with some of the body, on all threads. The blocks of a
  /// row, 0 <= row < row_count(), come in turn on one thread, so sums by row are reproducible.
  void for_each_block(const std::function<void(int row, int block)>& body,
                      std::string_view task = {}) const;
  int row_count() const { return mesh_->blocks().row_count(); }

 private:
  std::shared_ptr<const Mesh> mesh_;
  std::vector<bool> kept_;
  std::int64_t elements_;
};

}  // namespace pixvem::volume
