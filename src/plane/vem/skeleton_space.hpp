#pragma once

#include <array>
#include <cstdint>
#include <span>
#include <vector>

#include "model/method.hpp"
#include "plane/mesh/boundary_curve.hpp"
#include "plane/mesh/mesh.hpp"
#include "plane/vem/shapes.hpp"

namespace pixvem::plane {

/// A global unknown as one element sees it.
struct SharedUnknown {
  std::int64_t index;
  Point period;  ///< how far, in pixels, the element's copy lies from the original
};

/// Where an element's scalar unknowns stand in its local vector. The shared ones come first:
/// vertices, then each side's in turn.
struct Layout {
  std::vector<SharedUnknown> shared;
  /// For each side, the local index of its two ends; `none` for a vertex of this element alone.
  std::vector<std::array<int, 2>> ends;
  /// For each side, its first shared unknown: of the edge, or on an interface, of the trace.
  std::vector<int> first;
};

/// The scalar unknowns of the global system:
///  - the value at each vertex that elements share;
///  - on each interior macro edge, those nodal unknowns that are not lazy;
///  - on each interface macro edge, a trace that spans P_k on the true interface;
///  - only when lazy unknowns are kept, the nodes on the boundary too.
class SkeletonSpace {
 public:
  SkeletonSpace(const Mesh& mesh, std::span<const BoundaryCurve> curves, const Shapes& shapes,
                const Method& method);

  std::int64_t size() const { return size_; }
  int count(int edge) const { return static_cast<int>(edge_start_[edge + 1] - edge_start_[edge]); }
  Layout layout(const Mesh& mesh, int element) const;

  /// On an interior edge, orthonormal columns that span its active scaled unknowns; empty if all
  /// are kept. On an interface, the L²-orthonormal traces at the curve's nodes.
  const Matrix& edge_basis(int edge) const { return edge_bases_[edge]; }

  /// Unknowns of the whole conforming space, before any elimination.
  std::int64_t full_size() const { return full_size_; }
  /// The paper's active unknowns: what is left without the lazy ones of each macro edge.
  std::int64_t active_size() const { return active_size_; }

 private:
  void count_unknowns(const Mesh& mesh, int order);

  std::vector<Matrix> edge_bases_;
  std::vector<std::int64_t> vertex_index_;
  std::vector<std::int64_t> edge_start_;
  std::vector<std::int64_t> boundary_start_;  // by element; empty when lazy unknowns are eliminated
  std::int64_t size_ = 0;
  std::int64_t full_size_ = 0;
  std::int64_t active_size_ = 0;
};

}  // namespace pixvem::plane
