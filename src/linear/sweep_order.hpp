#pragma once

#include <array>
#include <cstdint>
#include <functional>
#include <span>
#include <vector>

#include "base/halo.hpp"

namespace pixvem {

/// An order of the nodes in which threads can sweep them, with a result that does not depend on the
/// number of threads.
///
/// The nodes are cut into layers that touch only the layers next to them. All even layers come
/// first, then all odd ones, and last the nodes that two ranks share. An even layer is so thick
/// that none of its nodes touches both neighbours. So while threads work on the layers of one
/// parity, each may also write to the nodes that precede and touch its own.
class SweepOrder {
 public:
  using Visit = std::function<void(std::span<const int> nodes)>;

  SweepOrder() = default;
  /// `reach` has the highest owned node that each owned node touches.
  SweepOrder(const Halo& halo, std::span<const int> reach);

  bool precedes(int first, int second) const {
    return stage_[first] != stage_[second] ? stage_[first] < stage_[second] : first < second;
  }

  /// Visits the layers on all threads: the even ones first, or the odd ones.
  void forward(const Visit& visit) const;
  void backward(const Visit& visit) const;

  /// The exported nodes and the ghosts, in rising order.
  std::span<const int> shared() const { return shared_; }

 private:
  void visit_layers(int parity, const Visit& visit) const;

  std::vector<std::uint8_t> stage_;
  std::array<std::vector<std::vector<int>>, 2> layers_;
  std::vector<int> shared_;
};

}  // namespace pixvem
