#pragma once

#include <algorithm>
#include <cstddef>
#include <numeric>
#include <vector>

namespace pixvem {

/// Union-find. The root of a set is its least member.
template <class Id = int>
class DisjointSets {
 public:
  explicit DisjointSets(std::size_t size) : parent_(size) {
    std::iota(parent_.begin(), parent_.end(), Id{0});
  }

  Id root(Id member) {
    while (parent_[member] != member) {
      member = parent_[member] = parent_[parent_[member]];
    }
    return member;
  }

  /// Returns the root of the union.
  Id join(Id a, Id b) {
    a = root(a);
    b = root(b);
    return parent_[std::max(a, b)] = std::min(a, b);
  }

  struct Numbering {
    std::vector<Id> of_member;
    Id count = 0;
  };

  /// Numbers the sets from 0, in the order of their roots.
  Numbering number() {
    Numbering numbering{std::vector<Id>(parent_.size())};
    for (Id member = 0; member < static_cast<Id>(parent_.size()); ++member) {
      const Id first = root(member);
      numbering.of_member[member] =
          first == member ? numbering.count++ : numbering.of_member[first];
    }
    return numbering;
  }

 private:
  std::vector<Id> parent_;
};

}  // namespace pixvem
