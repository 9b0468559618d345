// Four networks of conductors on the same nodes, one in each lane of a Quad:
//
//     (A x)_i = leak_i x_i + Σ_j weight_ij (x_i − x_j)
//
// Stokes is the finest, and Graph any coarser one. Sums of differences keep single precision good
// enough where the weights span many decades.
#pragma once

#include <algorithm>
#include <cstdint>
#include <limits>
#include <vector>

#include "flow/quads.hpp"
#include "flow/slab.hpp"

namespace pixvem::flow {

/// Networks with stored links. Nodes are stored in pages, so that threads can fill them.
class Graph {
 public:
  struct Link {
    int node;
    Eigen::Array<float, 4, 1, Eigen::DontAlign> weights;
  };

  /// `row(node, links)` appends the links of an owned node and returns its leak. It is called from
  /// many threads.
  template <class Row>
  Graph(Ghosts ghosts, const Row& row)
      : ghosts_(std::move(ghosts)),
        leaks_(ghosts_.owned),
        ends_(ghosts_.owned),
        pages_(ghosts_.owned / range_length + 1) {
    parallel_ranges(ghosts_.owned, [&](std::int64_t begin, std::int64_t end) {
      std::vector<Link> links;
      for (auto node = static_cast<int>(begin); node < end; ++node) {
        leaks_[node] = row(node, links);
        ends_[node] = static_cast<int>(links.size());
      }
      pages_[begin / range_length].assign(links.begin(), links.end());
    });
  }

  const Ghosts& ghosts() const { return ghosts_; }
  int room() const { return ghosts_.size(); }
  static Quad open(int /*node*/) { return Quad::Ones(); }
  const Quad& leak(int node) const { return leaks_[node]; }

  template <class Body>
  void for_each_link(int node, const Body& body) const {
    const Link* links = pages_[node / range_length].data();
    for (int i = node % range_length == 0 ? 0 : ends_[node - 1]; i < ends_[node]; ++i) {
      body(links[i].node, Quad(links[i].weights));
    }
  }

 private:
  Ghosts ghosts_;
  Quads leaks_;
  std::vector<int> ends_;  // of each node's links in its page
  std::vector<std::vector<Link>> pages_;
};

template <class Network>
Quad diagonal_at(const Network& network, int node) {
  Quad sum = network.leak(node);
  network.for_each_link(node, [&](int /*other*/, const Quad& weights) { sum += weights; });
  return sum;
}

/// b − A x at a node.
template <class Network>
Quad residual_at(const Network& network, int node, const Quad& b, const Quads& x) {
  const Quad& here = x[node];
  Quad residual = b - network.leak(node) * here;
  network.for_each_link(
      node, [&](int other, const Quad& weights) { residual += weights * (x[other] - here); });
  return residual * network.open(node);
}

/// A step of Gauss–Seidel at a node. A lane with no links and no leak has no residual either.
template <class Network>
void relax_at(const Network& network, int node, const Quad& b, Quads& x) {
  const Quad here = x[node];
  Quad diagonal = network.leak(node);
  Quad residual = b - diagonal * here;
  network.for_each_link(node, [&](int other, const Quad& weights) {
    diagonal += weights;
    residual += weights * (x[other] - here);
  });
  constexpr float tiny = 1e-24F;
  x[node] = here + residual * (network.open(node) * diagonal / (diagonal.square() + tiny));
}

}  // namespace pixvem::flow
