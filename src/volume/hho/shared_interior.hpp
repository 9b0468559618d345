#pragma once

#include <memory>
#include <vector>

#include "volume/hho/assembler.hpp"

namespace pixvem::volume {

/// The system of a conductor without the blocks at some sides, for a series of loadings that hold
/// those sides in turn. Each then has only these blocks to build. All ranks must make the same
/// calls.
class SharedInterior {
 public:
  SharedInterior(std::shared_ptr<const Body> body, Model model, const Spaces& spaces, Sides sides);

  bool serves(const Body& body) const { return ranks::max(body == *body_ ? 0 : 1) == 0; }

  /// The whole system of an assembler with one case. It lasts until the next call.
  const LinearSystem& completed_by(const Assembler& assembler);

 private:
  bool is_at_side(int block) const;
  template <class Visit>
  void for_each_block_at_sides(const Visit& visit);

  std::shared_ptr<const Body> body_;
  Sides sides_;
  LinearSystem system_;
  // Under a unit gradient along each axis.
  Matrix loads_;
  Matrix known_energy_;
  std::vector<int> side_nodes_;       // whose rows the blocks at the sides add to
  std::vector<double> side_entries_;  // of those rows, without them
};

}  // namespace pixvem::volume
