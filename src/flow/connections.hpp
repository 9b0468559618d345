#pragma once

#include <vector>

#include "flow/slab.hpp"
#include "image/components.hpp"
#include "model/parts.hpp"

namespace pixvem::flow {

/// The connected parts of a set of cells, across periodic sides and ranks. All ranks must make it
/// together.
class Connections {
 public:
  /// `cells` has the label 1 on the set, within this rank's slab.
  Connections(const LabelImage& cells, const Lattice& lattice);

  /// Of all ranks. Their measures are counts of cells.
  const std::vector<Part>& parts() const { return parts_; }

  /// Makes those of the cells void whose part is not to be kept.
  void keep(const PartFilter& filter, LabelImage& cells) const;

 private:
  ConnectedComponents pieces_;
  std::int64_t first_piece_ = 0;  // of this rank
  std::vector<std::int64_t> part_of_piece_;
  std::vector<Part> parts_;
};

}  // namespace pixvem::flow
