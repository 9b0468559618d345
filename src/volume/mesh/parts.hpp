#pragma once

#include <array>
#include <bitset>
#include <span>
#include <vector>

#include "base/ranks.hpp"
#include "math/dense.hpp"

namespace pixvem::volume {

/// The connected parts of a graph whose vertices, the clusters, are spread over the ranks.
///
/// The parts that cross a periodic side or belong to several ranks come first, and have the same
/// numbers on all ranks. The others are known to their own rank alone.
class Parts {
 public:
  /// `wraps` is the axis along which the second cluster lies one period beyond the first, or −1.
  struct Link {
    std::array<int, 2> clusters;
    int wraps;
  };

  /// `top[i]` is linked to `bottom[i]` of the rank above, across a period if `top_wraps`.
  struct Ends {
    std::vector<int> bottom;
    std::vector<int> top;
    bool top_wraps;
    ranks::Neighbours neighbours;
  };

  Parts() = default;
  Parts(int clusters, std::span<const Link> links, const Ends& ends);

  int count() const { return count_; }
  int of(int cluster) const { return part_of_cluster_[cluster]; }

  /// True on one rank for each part, so that sums over parts count each once.
  bool is_counted_here(int part) const { return part >= shared_count() || ranks::own() == 0; }
  bool crosses_period(int part) const {
    return part < shared_count() && shared_[part].crosses_period;
  }
  /// The axes along which a part joins up with its own periodic copy.
  std::bitset<3> windings(int part) const {
    return part < shared_count() ? shared_[part].windings : 0;
  }

  /// Given this rank's share for each part, one column each, makes that the sum over all ranks.
  void sum_over_ranks(Matrix& values) const;
  void max_over_ranks(Matrix& values) const;

 private:
  struct Shared {
    bool crosses_period = false;
    std::bitset<3> windings;
  };

  int shared_count() const { return static_cast<int>(shared_.size()); }

  std::vector<Shared> shared_;
  std::vector<int> part_of_cluster_;
  int count_ = 0;
};

}  // namespace pixvem::volume
