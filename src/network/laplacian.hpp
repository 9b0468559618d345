#pragma once

#include <algorithm>
#include <cstdint>
#include <functional>
#include <span>
#include <vector>

#include "math/dense.hpp"

namespace pixvem::network {

using Index = Eigen::Array3i;

/// A network of conductors: (A x)_i = Σ_j w_ij (x_i − x_j) + ground_i x_i.
///
/// Its nodes are split into a few runs, which threads work on independently. Those depend on the
/// size alone, and so results do not depend on the threads.
class Laplacian {
 public:
  struct Link {
    int node;
    float weight;
  };

  /// Appends the links of a node to others, and returns its conductance to the ground. It is called
  /// from many threads.
  using Row = std::function<double(int node, std::vector<Link>& links)>;

  Laplacian(int size, const Row& row);

  int size() const { return static_cast<int>(ground_.size()); }
  std::int64_t link_count() const;
  double ground(int node) const { return ground_[node]; }
  double diagonal(int node) const { return inverse_[node] > 0 ? 1 / inverse_[node] : 0; }

  std::span<const Link> links(int node) const {
    const Run& run = runs_[node / run_length_];
    const Start* start = &run.starts[node % run_length_];
    return {run.links.data() + start[0].of_all, run.links.data() + start[1].of_all};
  }

  /// Calls `body(begin, end)` for each run, on all threads.
  void for_each_run(const std::function<void(int begin, int end)>& body) const;
  /// The sum of what it returns.
  double sum_over_runs(const std::function<double(int begin, int end)>& body) const;

  /// y = A x. Returns xᵀ y.
  double multiply(const Vector& x, Vector& y) const;

  /// Gauss–Seidel within each run, from x = 0. Also gives the residual b − A x.
  void relax_forward(const Vector& b, Vector& x, Vector& residual) const;
  /// The same in reverse, from `start` to `x`.
  void relax_backward(const Vector& b, const Vector& start, Vector& x) const;

 private:
  /// A node's links to the earlier nodes of its run come first.
  struct Start {
    std::uint32_t of_all = 0;
    std::uint32_t of_rest = 0;
  };
  struct Crossing {
    int from;
    Link link;
  };
  struct Run {
    std::vector<Start> starts{1};
    std::vector<Link> links;
    std::vector<Crossing> crossings;  ///< the links to other runs, once more
  };

  /// Calls `body(node, earlier links)` for the nodes of the run that starts at `begin`.
  template <bool Backward, class Body>
  void sweep(int begin, const Body& body) const;
  /// y += W x, for the links from that run to the others.
  void add_crossings(int begin, const Vector& x, Vector& y) const;

  int run_length_;
  std::vector<Run> runs_;
  std::vector<float> ground_;
  std::vector<double> inverse_;  // of the diagonal; 0 for a node on its own
};

/// Adds to the link to a node among those from `start` on, or appends one.
inline void add_link(std::vector<Laplacian::Link>& links, std::ptrdiff_t start, int node,
                     float weight) {
  const auto found =
      std::ranges::find(links.begin() + start, links.end(), node, &Laplacian::Link::node);
  if (found == links.end()) {
    links.push_back({node, weight});
  } else {
    found->weight += weight;
  }
}

}  // namespace pixvem::network
