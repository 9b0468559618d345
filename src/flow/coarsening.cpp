#include "flow/coarsening.hpp"

#include <algorithm>
#include <numeric>
#include <utility>

#include "base/disjoint_sets.hpp"
#include "base/none.hpp"
#include "flow/stokes.hpp"

namespace pixvem::flow {
namespace {

/// A link is strong if its weight for the pressure is at least this times √(a_ii a_jj).
constexpr float least_strength = 0.1F;

/// Cubes grow along the axes whose spacing is less than this many times the least.
constexpr double most_stretch = 1.5;

/// Calls `body(other, weights)` for the links between open lanes, and returns the rest as a leak.
template <class Network, class Body>
Quad for_each_true_link(const Network& network, int node, const Body& body) {
  Quad leak = network.leak(node);
  network.for_each_link(node, [&](int other, const Quad& weights) {
    const Quad linked = weights * network.open(other);
    leak += weights - linked;
    if (other != node && (linked * network.open(node)).sum() > 0) {
      body(other, Quad(linked * network.open(node)));
    }
  });
  return leak * network.open(node);
}

/// The aggregate of each owned node, and their number. A node joins its strong partners in its
/// cube, or else the neighbour that it depends on most.
template <class Network>
DisjointSets<int>::Numbering find_sets(const Network& fine, const std::vector<Index>& cubes) {
  const int size = fine.ghosts().owned;
  std::vector<float> scales(size);
  for_each_node(size, [&](int i) {
    scales[i] = std::sqrt(least_strength * diagonal_at(fine, i)[pressure_lane]);
  });

  // Each thread joins within a stretch of nodes, and notes what reaches beyond.
  constexpr int stretches = 16;
  DisjointSets sets(size);
  std::vector<char> is_linked(size);
  std::array<std::vector<std::pair<int, int>>, stretches> pending;
  parallel_for(size > range_length ? stretches : 1, [&](std::int64_t stretch) {
    const int length = size > range_length ? size / stretches + 1 : size;
    const auto begin = static_cast<int>(stretch * length);
    for (int i = begin; i < std::min(begin + length, size); ++i) {
      bool is_alone = true;
      std::pair closest(std::pair(0.0F, 0.0F), none);
      for_each_true_link(fine, i, [&](int j, const Quad& weights) {
        is_linked[i] = 1;
        if (j >= size) {
          return;
        }
        closest = std::max(closest, {{weights[pressure_lane], weights.sum()}, j});
        if ((cubes[i] == cubes[j]).all() && weights[pressure_lane] >= scales[i] * scales[j]) {
          is_alone = false;
          if (j < begin) {
            pending[stretch].emplace_back(i, j);
          } else if (j < i) {
            sets.join(i, j);
          }
        }
      });
      if (is_alone && closest.second != none) {
        pending[stretch].emplace_back(i, closest.second);
      }
    }
  });
  for (const auto& pairs : pending) {
    for (const auto& [i, j] : pairs) {
      sets.join(i, j);
    }
  }

  DisjointSets<int>::Numbering numbering{std::vector<int>(fine.room(), none)};
  for (int i = 0; i < size; ++i) {
    if (const int root = sets.root(i); is_linked[i] != 0) {
      numbering.of_member[i] = root == i ? numbering.count++ : numbering.of_member[root];
    }
  }
  return numbering;
}

/// The aggregates of some nodes, each once and in rising order.
std::vector<int> distinct(std::vector<int> aggregates) {
  std::erase(aggregates, none);
  std::ranges::sort(aggregates);
  aggregates.erase(std::unique(aggregates.begin(), aggregates.end()), aggregates.end());
  return aggregates;
}

/// Also gives the fine ghosts their aggregates.
Ghosts coarse_ghosts(const Ghosts& fine, int count, std::vector<int>& aggregate_of) {
  Ghosts coarse{.owned = count, .neighbours = fine.neighbours, .is_shared = fine.is_shared};
  fine.spread(aggregate_of);
  for (int side = 0; side < 2; ++side) {
    for (const int node : fine.exported[side]) {
      coarse.exported[side].push_back(aggregate_of[node]);
    }
    coarse.exported[side] = distinct(std::move(coarse.exported[side]));
    const auto theirs = std::span(aggregate_of).subspan(fine.first(side), fine.counts[side]);
    const std::vector<int> imported = distinct({theirs.begin(), theirs.end()});
    coarse.counts[side] = static_cast<int>(imported.size());
    for (int& node : theirs) {
      const auto rank = std::ranges::lower_bound(imported, node) - imported.begin();
      node = node == none ? none : coarse.first(side) + static_cast<int>(rank);
    }
  }
  return coarse;
}

}  // namespace

template <class Network>
Aggregates aggregate(const Network& fine, Sites sites) {
  const int size = fine.ghosts().owned;
  const Index halvings = (sites.spacing < most_stretch * sites.spacing.minCoeff()).cast<int>();
  for_each_node(size, [&](int i) {
    for (int axis = 0; axis < 3; ++axis) {
      sites.positions[i][axis] >>= halvings[axis];
    }
  });
  auto sets = find_sets(fine, sites.positions);
  std::vector<int>& aggregate_of = sets.of_member;

  std::vector<int> first(sets.count + 1);
  for (int i = 0; i < size; ++i) {
    if (aggregate_of[i] != none) {
      ++first[aggregate_of[i]];
    }
  }
  std::partial_sum(first.begin(), first.end(), first.begin());
  std::vector<int> members(first.back());
  Sites coarse{std::vector<Index>(sets.count), sites.spacing * (1 + halvings).cast<double>()};
  for (int i = size; i-- > 0;) {
    if (aggregate_of[i] != none) {
      members[--first[aggregate_of[i]]] = i;
      coarse.positions[aggregate_of[i]] = sites.positions[i];
    }
  }

  const auto sum_row = [&](int node, std::vector<Graph::Link>& links) {
    const auto start = std::ssize(links);
    Quad leak = Quad::Zero();
    for (int k = first[node]; k < first[node + 1]; ++k) {
      leak += for_each_true_link(fine, members[k], [&](int j, const Quad& weights) {
        if (const int other = aggregate_of[j]; other != node) {
          const auto link =
              std::ranges::find(links.begin() + start, links.end(), other, &Graph::Link::node);
          (link != links.end() ? *link : links.emplace_back(Graph::Link{other, Quad::Zero()}))
              .weights += weights;
        }
      });
    }
    return leak;
  };
  Graph graph(coarse_ghosts(fine.ghosts(), sets.count, aggregate_of), sum_row);
  int span = 0;
  for (int node = 0; node < sets.count; ++node) {
    span = std::max(span, members[first[node + 1] - 1] - members[first[node]]);
  }
  return {std::move(aggregate_of), span, std::move(graph), std::move(coarse)};
}

template Aggregates aggregate(const Stokes& fine, Sites sites);
template Aggregates aggregate(const Graph& fine, Sites sites);

Graph gathered(const Graph& graph) {
  const Ghosts& ghosts = graph.ghosts();
  const std::vector<int> counts = ranks::gather(std::vector{ghosts.owned});
  std::vector<int> numbers(graph.room());
  std::iota(numbers.begin(), numbers.end(),
            std::reduce(counts.begin(), counts.begin() + ranks::own()));
  ghosts.spread(numbers);

  // Each row starts with its leak, as a link to none.
  std::vector<Graph::Link> rows;
  for (int node = 0; node < ghosts.owned; ++node) {
    rows.push_back({none, graph.leak(node)});
    graph.for_each_link(node, [&](int other, const Quad& weights) {
      if (numbers[other] != numbers[node]) {
        rows.push_back({numbers[other], weights});
      }
    });
  }
  rows = ranks::gather(rows);
  std::vector<std::int64_t> starts;
  for (std::int64_t i = 0; i <= std::ssize(rows); ++i) {
    if (i == std::ssize(rows) || rows[i].node == none) {
      starts.push_back(i);
    }
  }
  return {{.owned = static_cast<int>(starts.size()) - 1, .is_shared = false},
          [&](int node, std::vector<Graph::Link>& links) {
            links.insert(links.end(), rows.begin() + starts[node] + 1,
                         rows.begin() + starts[node + 1]);
            return Quad(rows[starts[node]].weights);
          }};
}

}  // namespace pixvem::flow
