#include "volume/mesh/parts.hpp"

#include <algorithm>
#include <map>
#include <numeric>

#include "base/disjoint_sets.hpp"
#include "volume/geometry/lattice.hpp"

namespace pixvem::volume {
namespace {

/// Two pieces, which are the parts within one rank and one period, by their global numbers; and
/// the axis along which the link wraps.
using Bridge = std::array<std::int64_t, 3>;

struct Reached {
  std::vector<std::pair<std::int64_t, Index>> neighbours;
  int part = -1;
  Index period{0, 0, 0};
};

std::map<std::int64_t, Reached> bridge_graph(std::vector<Bridge> bridges) {
  std::ranges::sort(bridges);
  bridges.erase(std::unique(bridges.begin(), bridges.end()), bridges.end());
  std::map<std::int64_t, Reached> graph;
  for (const auto& [from, to, wraps] : ranks::gather(bridges)) {
    graph[from].neighbours.emplace_back(to, unit(static_cast<int>(wraps)));
    graph[to].neighbours.emplace_back(from, -unit(static_cast<int>(wraps)));
  }
  return graph;
}

}  // namespace

Parts::Parts(int clusters, std::span<const Link> links, const Ends& ends) {
  DisjointSets sets(clusters);
  for (const Link& link : links) {
    if (link.wraps < 0) {
      sets.join(link.clusters[0], link.clusters[1]);
    }
  }
  const auto pieces = sets.number();
  const std::vector<std::int64_t> counts = ranks::gather(std::vector<std::int64_t>{pieces.count});
  const std::int64_t first = std::reduce(counts.begin(), counts.begin() + ranks::own());
  const auto global = [&](int cluster) { return first + pieces.of_member[cluster]; };

  std::vector<Bridge> bridges;
  for (const Link& link : links) {
    if (link.wraps >= 0) {
      bridges.push_back({global(link.clusters[0]), global(link.clusters[1]), link.wraps});
    }
  }
  std::vector<std::int64_t> above(ends.bottom.size());
  std::ranges::transform(ends.bottom, above.begin(), global);
  above = ends.neighbours.pass_down(above);
  for (std::size_t i = 0; i < above.size(); ++i) {
    bridges.push_back({global(ends.top[i]), above[i], ends.top_wraps ? 2 : -1});
  }

  // A piece that is reached in two different periods winds.
  std::map<std::int64_t, Reached> graph = bridge_graph(std::move(bridges));
  for (auto& [start, node] : graph) {
    if (node.part >= 0) {
      continue;
    }
    node.part = shared_count();
    std::vector<Position>& loops = shared_loops_.emplace_back();
    for (std::vector<const Reached*> open{&node}; !open.empty();) {
      const Reached& from = *open.back();
      open.pop_back();
      for (const auto& [piece, step] : from.neighbours) {
        Reached& to = graph.at(piece);
        if (to.part < 0) {
          to.part = from.part;
          to.period = from.period + step;
          open.push_back(&to);
        }
        if (const Index loop = from.period + step - to.period; (loop != 0).any()) {
          loops.emplace_back(loop.cast<double>());
        }
      }
    }
  }

  count_ = shared_count();
  for (int piece = 0; piece < pieces.count; ++piece) {
    const auto found = graph.find(first + piece);
    pieces_.push_back(found != graph.end() ? Portion{found->second.part, found->second.period}
                                           : Portion{count_++, Index::Zero()});
  }
  piece_of_cluster_ = pieces.of_member;
}

void Parts::sum_over_ranks(Matrix& values) const {
  ranks::sum({values.data(), values.rows() * shared_loops_.size()});
}

void Parts::max_over_ranks(Matrix& values) const {
  ranks::max({values.data(), values.rows() * shared_loops_.size()});
}

}  // namespace pixvem::volume
