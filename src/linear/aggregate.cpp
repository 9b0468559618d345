#include "linear/aggregate.hpp"

#include <algorithm>
#include <cmath>
#include <limits>
#include <mutex>
#include <utility>
#include <vector>

#include "base/parallel.hpp"

namespace pixvem {
namespace {

/// Nodes i and j are strongly coupled if |a_ij| >= this times √(a_ii a_jj), for their constants.
constexpr double strong_coupling = 0.07;

}  // namespace

DisjointSets<int>::Numbering aggregate(const Operator& fine, const Eigen::Vector3d& spacing) {
  const int c = fine.components;
  const int b = fine.block_size();
  const int owned = fine.halo.owned;
  std::vector<double> diagonal(fine.halo.size());
  std::vector<Eigen::Array3i> cubes(diagonal.size());
  parallel_for(std::ssize(diagonal), [&](std::int64_t node) {
    diagonal[node] = fine.matrix.diagonal().block(0, node * b, c, c).trace();
    // Faces lie on the lattice's planes, so round towards one side of them.
    cubes[node] = (fine.sites[node].centre.array() / spacing.array() + 1e-9).floor().cast<int>();
  });
  fine.halo.collect(diagonal.data());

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
      const double* block = fine.matrix.blocks(node);
      for (const int other : fine.matrix.columns(node)) {
        double coupling = std::abs(BlockMatrix::ConstBlock(block, b, c).topRows(c).trace());
        block += b * b;
        if (std::max(node, other) >= owned || (cubes[other] != cubes[node]).any()) {
          continue;
        }
        if (coupling >= strong_coupling * std::sqrt(diagonal[node] * diagonal[other])) {
          coupling = std::numeric_limits<double>::infinity();
          found.emplace_back(node, other);
        }
        for (const auto& [end, partner] : {std::pair(node, other), std::pair(other, node)}) {
          closest[end] = coupling > closest[end].coupling ? Bond{coupling, partner} : closest[end];
        }
      }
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
        coupling > 0 && std::isfinite(coupling) && coupling >= strong_coupling * diagonal[node]) {
      sets.join(node, partner);
    }
  }
  return sets.number();
}

}  // namespace pixvem
