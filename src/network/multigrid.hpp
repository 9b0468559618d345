#pragma once

#include <memory>
#include <vector>

#include "network/laplacian.hpp"

namespace pixvem::network {

/// Conjugate gradients with Notay's K-cycle (Numer. Linear Algebra Appl. 15, 2008). The nodes of
/// each level are the strongly linked sets within the cubes of 2³ of the level before. So none
/// crosses a wall or a large jump in the conductivity.
class Multigrid {
 public:
  /// Each node has a position on a lattice.
  Multigrid(Laplacian matrix, std::vector<Index> positions);

  /// The x that minimises the energy known_energy − 2 bᵀ x + xᵀ A x, to `tolerance` times the
  /// minimum. A may be singular if b allows for that. Throws a SolveError unless it converges.
  Vector minimise(Vector b, double known_energy, double tolerance);

 private:
  /// What flexible conjugate gradients keep between steps.
  struct Search {
    explicit Search(int size) : correction(size), direction(size), image(size) {}

    Vector correction;
    Vector direction;
    Vector image;  ///< of the direction under A
    double curvature = 0;
  };

  struct Level {
    explicit Level(Laplacian of) : matrix(std::move(of)) {}

    Laplacian matrix;
    std::vector<int> coarse_node;  ///< for each node; `none` if the smoother solves for it
    int steps = 1;                 ///< of conjugate gradients, each time that it is visited
    Vector smoothed = Vector(matrix.size());
    Search search{matrix.size()};
    Vector b;
    Vector x;
  };

  /// Adds a step to x and takes it off the residual. Returns by how much the energy falls.
  double step(std::size_t depth, bool is_first, Vector& residual, Vector& x);
  void cycle(std::size_t depth, const Vector& b, Vector& x);

  std::vector<Level> levels_;
};

}  // namespace pixvem::network
