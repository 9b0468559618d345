#pragma once

#include <array>
#include <span>
#include <vector>

#include "base/ranks.hpp"
#include "math/dense.hpp"
#include "model/region.hpp"
#include "volume/geometry/lattice.hpp"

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
  int of(int cluster) const { return pieces_[piece_of_cluster_[cluster]].part; }

  /// By how many periods a cluster must move for its part to be in one piece.
  const Index& period_of(int cluster) const { return pieces_[piece_of_cluster_[cluster]].period; }

  /// True on one rank for each part, so that sums over parts count each once.
  bool is_counted_here(int part) const { return part >= shared_count() || ranks::own() == 0; }
  /// Where a part joins its own periodic copies, in periods.
  std::vector<Position> loops(int part) const {
    return part < shared_count() ? shared_loops_[part] : std::vector<Position>();
  }

  /// Given this rank's share for each part, one column each, makes that the sum over all ranks.
  void sum_over_ranks(Matrix& values) const;
  void max_over_ranks(Matrix& values) const;

 private:
  /// What a part has within one rank and one period.
  struct Portion {
    int part;
    Index period;
  };

  int shared_count() const { return static_cast<int>(shared_loops_.size()); }

  std::vector<std::vector<Position>> shared_loops_;
  std::vector<Portion> pieces_;
  std::vector<int> piece_of_cluster_;
  int count_ = 0;
};

}  // namespace pixvem::volume
