#pragma once

#include <algorithm>
#include <cstdint>
#include <vector>

#include "base/ranks.hpp"

namespace pixvem {

/// How a rank's nodes relate to those of other ranks. The nodes that it owns come first. They are
/// followed by ghosts: copies of the nodes that the rank above exports, in that order. On one rank
/// with periodic z, the ghosts are copies of its own nodes.
///
/// Arrays of values have `width` of them for each node, ghosts included.
struct Halo {
  int owned = 0;
  int ghosts = 0;
  std::vector<int> exported;
  ranks::Neighbours neighbours;

  int size() const { return owned + ghosts; }

  /// Copies the owners' values to the ghosts.
  template <class T>
  void spread(T* values, int width = 1) const {
    std::vector<T> sent;
    sent.reserve(exported.size() * width);
    for (const std::int64_t node : exported) {
      sent.insert(sent.end(), values + node * width, values + (node + 1) * width);
    }
    std::ranges::copy(neighbours.pass_down(sent), values + std::int64_t{owned} * width);
  }

  /// Adds the ghosts' values to the owners'.
  void collect(double* values, int width = 1) const;

  /// For each node, its index among the nodes of all ranks.
  std::vector<std::int64_t> global_indices() const;
};

}  // namespace pixvem
