#pragma once

#include <functional>
#include <memory>
#include <vector>

#include "linear/linear_system.hpp"
#include "model/computation.hpp"
#include "model/exposure.hpp"
#include "model/law.hpp"
#include "volume/mesh/mesh.hpp"

namespace pixvem::volume {

/// A computed field on one block.
struct BlockField {
  std::shared_ptr<const CutBlock> block;
  Cuboid cells;  ///< where it lies: equal blocks share one CutBlock
  /// At positions in cells from the block's corner, for an element that is part of the body.
  std::function<FieldValues(int element, const Points& local)> evaluate;
};

/// A computed field. It keeps the global unknowns alone, and works out a block when asked.
struct Solution {
  std::shared_ptr<const Body> body;
  int components = 1;
  /// The degree of the field on an element; 0 if it is smooth within each cell only.
  int degree = 0;
  /// Safe to call from any thread.
  std::function<BlockField(int block)> on_block;

  const Mesh& mesh() const { return body->mesh(); }
  bool has(int block, const Element& element) const {
    return body->has_cluster(mesh().first_cluster(block) + element.cluster);
  }
  /// Points that integrate the field's square over some pieces.
  Pieces quadrature(const Pieces& pieces) const;
};

/// Over the body's blocks on all ranks, in an order that does not depend on the threads.
Matrix sum_over_blocks(const Body& body, const Matrix& zero,
                       const std::function<void(int block, Matrix& sum)>& add,
                       std::string_view task = {});

/// The energies that tell of the elements' error: a row for each case, and these columns.
using Doubts = Eigen::Matrix<double, Eigen::Dynamic, 3>;
namespace doubt {
inline constexpr int penalty = 0;   ///< what the stabilisation holds
inline constexpr int balance = 1;   ///< the error which that stands for
inline constexpr int barriers = 2;  ///< what walls and soft layers inside the elements would add
}  // namespace doubt

struct BlockDoubts {
  Doubts doubts;
  int layered_axis;  ///< see Barriers
};

/// What a solver makes of a Model.
struct Solved {
  /// The field of a load case. All ranks must ask together.
  std::function<Solution(int load_case)> solution;
  Matrix energy;  ///< cases × cases: ∫ σ(u) : ∇v, if there are no sources and fluxes
  std::vector<Matrix> boundary_flux;  ///< for each case, entries × components: ∫ σ n
  // Both are empty for the voxel methods.
  Doubts doubts;
  std::function<BlockDoubts(int block)> doubts_in;
  /// The share of the blocks that hold the doubts d of the balance: (Σ d)² / (n Σ d²).
  double doubt_spread = 1;
  Exposures exposures{};                             ///< for energies
  std::vector<FloatingPartReport> floating_parts{};  ///< sizes are in voxels

  std::int64_t unknowns = 0;
  std::int64_t unknowns_full = 0;
  Algorithm solver = Algorithm::direct;
  int iterations = 0;
  Seconds seconds;
};

/// The figures of a Solved that any method takes from its linear solution.
Solved report_solution(const LinearSolution& solution, int components);

}  // namespace pixvem::volume
