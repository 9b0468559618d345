#pragma once

#include <vector>

#include "flow/network.hpp"

namespace pixvem::flow {

/// Where the nodes of a level are: each on a lattice with this spacing.
struct Sites {
  std::vector<Index> positions;
  Vec spacing;
};

/// The nodes of a network, merged into the sets that are strongly linked within cubes of 2³ sites.
/// So none crosses a wall or a narrow throat. A node with no link at all belongs to `none`.
struct Aggregates {
  std::vector<int> of_node;
  int span;     ///< the most that the numbers of two members differ by
  Graph graph;  ///< Pᵀ A P, where P copies an aggregate's values to its members
  Sites sites;
};

/// For Stokes and Graph. All ranks must call together.
template <class Network>
Aggregates aggregate(const Network& fine, Sites sites);

/// The nodes of all ranks, one after the other, on each of them.
Graph gathered(const Graph& graph);

}  // namespace pixvem::flow
