// Long vectors with four values a node, and how threads and ranks share them.
#pragma once

#include <array>
#include <cstdint>
#include <numeric>
#include <vector>

#include <Eigen/Core>

#include "base/memory.hpp"
#include "base/parallel.hpp"
#include "base/ranks.hpp"
#include "base/vectorised.hpp"

namespace pixvem::flow {

/// The velocities on a cell's low faces along x, y and z, and its pressure: one vector register.
using Quad = Eigen::Array4f;
using PreciseQuad = Eigen::Array4d;
inline constexpr int pressure_lane = 3;

using Quads = std::vector<Quad>;

template <class Body>
void for_each_node(std::int64_t count, const Body& body) {
  parallel_ranges(count, [&](std::int64_t begin, std::int64_t end) {
    vectorised([=](auto /*width*/) {
      for (auto i = static_cast<int>(begin); i < end; ++i) {
        body(i);
      }
    });
  });
}

/// The sum of all lanes of what `body(i)` returns, over all ranks. Threads do not change it.
template <class Body>
double sum_over_nodes(std::int64_t count, const Body& body) {
  std::vector<double> sums(count / range_length + 1);
  parallel_ranges(count, [&](std::int64_t begin, std::int64_t end) {
    vectorised([=, &sums](auto /*width*/) {
      auto sum = decltype(body(0))::Zero().eval();
      for (auto i = static_cast<int>(begin); i < end; ++i) {
        sum += body(i);
      }
      sums[begin / range_length] = sum.sum();
    });
  });
  return ranks::sum(std::reduce(sums.begin(), sums.end()));
}

template <class Lanes>
void set_zero(std::vector<Lanes>& values) {
  parallel_ranges(std::ssize(values), [&](std::int64_t begin, std::int64_t end) {
    std::fill(values.begin() + begin, values.begin() + end, Lanes::Zero());
  });
}

template <class Lanes = Quad>
std::vector<Lanes> zeros(int count) {
  std::vector<Lanes> values(count);
  prefer_huge_pages(values.data(), count * sizeof(Lanes));
  set_zero(values);
  return values;
}

/// A rank's own nodes are followed by copies of those that the rank below exports, then by those
/// of the rank above. On one rank with periodic z, they are copies of its own.
struct Ghosts {
  int owned = 0;
  std::array<int, 2> counts{};
  std::array<std::vector<int>, 2> exported{};  ///< downwards and upwards, in rising order
  ranks::Neighbours neighbours{};
  bool is_shared = true;  ///< or else each rank has all nodes, and no ghosts

  int first(int side) const { return owned + side * counts[0]; }
  int size() const { return owned + counts[0] + counts[1]; }

  template <class T>
  void spread(std::vector<T>& values) const {
    for (int side = 0; side < 2 && is_shared; ++side) {
      std::vector<T> sent;
      sent.reserve(exported[side].size());
      for (const int node : exported[side]) {
        sent.push_back(values[node]);
      }
      std::ranges::copy(side == 0 ? neighbours.pass_down(sent) : neighbours.pass_up(sent),
                        values.begin() + first(1 - side));
    }
  }
};

}  // namespace pixvem::flow
