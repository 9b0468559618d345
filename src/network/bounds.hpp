#pragma once

#include "network/cells.hpp"

namespace pixvem::network {

/// What one network makes of the mean energies ∫ k ∇u · ∇v of a conductor's cases.
struct Bound {
  Vector energies;  ///< guaranteed, however well the network was solved
  Matrix products;  ///< cases × cases: those of its own fields
  std::int64_t unknowns;
};

/// From a node in each cell. The flows through the faces are made exactly conservative, and are
/// then a Raviart–Thomas field q with no divergence, so the energy is at least (G · ∫ q)² / ∫ q² /
/// k. `tolerance` is that of the solver.
Bound lower_bound(const Cells& cells, double tolerance);

/// From a node at each corner, for each set of the cells around it that are joined through faces.
/// The trilinear field with those values is admissible, so the energy is at most its own.
Bound upper_bound(const Cells& cells, double tolerance);

}  // namespace pixvem::network
