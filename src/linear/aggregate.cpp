#include "linear/aggregate.hpp"

#include <algorithm>
#include <cmath>
#include <limits>
#include <map>
#include <mutex>
#include <utility>
#include <vector>

#include "base/none.hpp"
#include "base/parallel.hpp"

namespace pixvem {
namespace {

/// Between the constants of a node and of the nodes that its stored blocks lead to.
template <class Visit>
void for_each_coupling(const Operator& of, int node, const Visit& visit) {
  const int c = of.components;
  const int b = of.block_size();
  const double* block = of.matrix.blocks(node);
  for (const int other : of.matrix.columns(node)) {
    visit(other, std::abs(BlockMatrix::ConstBlock(block, b, c).topRows(c).trace()));
    block += b * b;
  }
}

std::vector<double> diagonal_of_constants(const Operator& of) {
  const int c = of.components;
  std::vector<double> diagonal(of.halo.size());
  parallel_ranges(std::ssize(diagonal), [&](std::int64_t begin, std::int64_t end) {
    for (std::int64_t node = begin; node < end; ++node) {
      diagonal[node] = of.matrix.diagonal().block(0, node * of.block_size(), c, c).trace();
    }
  });
  of.halo.collect(diagonal.data());
  return diagonal;
}

/// Joins sets two by two, the most strongly coupled first. The error of a common constant on a pair
/// is bounded by 1 / (a_ij (1 / d_i + 1 / d_j)), for the sums d of their diagonals (Notay, 2010).
void join_pairs(const Operator& fine, const std::vector<double>& diagonal,
                DisjointSets<int>& sets) {
  constexpr double least_quality = 0.02;
  const int owned = fine.halo.owned;
  std::vector<double> sums(owned);
  std::map<std::pair<int, int>, double> couplings;
  for (int node = 0; node < owned; ++node) {
    const int root = sets.root(node);
    sums[root] += diagonal[node];
    for_each_coupling(fine, node, [&](int other, double coupling) {
      if (const int partner = other < owned ? sets.root(other) : root; partner != root) {
        couplings[std::minmax(root, partner)] += coupling;
      }
    });
  }
  std::vector<std::pair<double, std::pair<int, int>>> ranking;
  for (const auto& [pair, coupling] : couplings) {
    if (const double quality = coupling * (1 / sums[pair.first] + 1 / sums[pair.second]);
        quality >= least_quality) {
      ranking.emplace_back(quality, pair);
    }
  }
  std::ranges::sort(ranking, std::greater());
  std::vector<bool> is_taken(owned);
  for (const auto& [quality, pair] : ranking) {
    if (!is_taken[pair.first] && !is_taken[pair.second]) {
      is_taken[pair.first] = is_taken[pair.second] = true;
      sets.join(pair.first, pair.second);
    }
  }
}

}  // namespace

Aggregates aggregate_by_pairs(const Operator& fine) {
  const std::vector<double> diagonal = diagonal_of_constants(fine);
  DisjointSets sets(fine.halo.owned);
  join_pairs(fine, diagonal, sets);
  join_pairs(fine, diagonal, sets);

  const FullPattern pattern(fine.matrix);
  std::vector<bool> is_exported(fine.halo.owned);
  for (const int node : fine.halo.exported) {
    is_exported[node] = true;
  }
  for (int node = 0, first_alone = none; node < fine.halo.owned; ++node) {
    if (pattern.columns(node).size() == 1 && !is_exported[node]) {
      first_alone = first_alone == none ? node : first_alone;
      sets.join(first_alone, node);
    }
  }
  return sets.number();
}

Aggregates aggregate_in_cubes(const Operator& fine, const Aggregation& how) {
  const int owned = fine.halo.owned;
  const std::vector<double> diagonal = diagonal_of_constants(fine);
  std::vector<Eigen::Array3i> cubes(owned);
  parallel_ranges(owned, [&](std::int64_t begin, std::int64_t end) {
    for (std::int64_t node = begin; node < end; ++node) {
      // Faces lie on the lattice's planes, so round towards one side of them.
      cubes[node] = (fine.sites[node].centre.array() / how.cube.array() + 1e-9).floor().cast<int>();
    }
  });

  // A node joins its strong partners in its cube, or else the one it depends on most.
  struct Bond {
    double coupling = 0;  ///< infinite once it has a strong partner
    int partner = 0;
  };
  std::vector<Bond> closest(owned);
  DisjointSets sets(owned);
  std::mutex sets_mutex;
  const auto find_links = [&](std::span<const int> nodes) {
    std::vector<std::pair<int, int>> found;
    for (const int node : nodes) {
      for_each_coupling(fine, node, [&](int other, double coupling) {
        if (std::max(node, other) >= owned || (cubes[other] != cubes[node]).any()) {
          return;
        }
        if (coupling >= how.strength * std::sqrt(diagonal[node] * diagonal[other])) {
          coupling = std::numeric_limits<double>::infinity();
          found.emplace_back(node, other);
        }
        for (const auto& [end, partner] : {std::pair(node, other), std::pair(other, node)}) {
          closest[end] = coupling > closest[end].coupling ? Bond{coupling, partner} : closest[end];
        }
      });
    }
    const std::scoped_lock lock(sets_mutex);
    for (const auto& [node, other] : found) {
      sets.join(node, other);
    }
  };
  fine.matrix.order().forward(find_links);
  find_links(fine.matrix.order().shared());
  for (int node = 0; node < owned; ++node) {
    if (const auto [coupling, partner] = closest[node];
        coupling > 0 && std::isfinite(coupling) && coupling >= how.strength * diagonal[node]) {
      sets.join(node, partner);
    }
  }
  return sets.number();
}

}  // namespace pixvem
