#include "plane/marking.hpp"

#include <algorithm>
#include <numeric>

#include "plane/calibration.hpp"

namespace pixvem::plane {

std::vector<int> mark_elements(const Vector& errors) {
  std::vector<int> ranking(errors.size());
  std::iota(ranking.begin(), ranking.end(), 0);
  std::ranges::stable_sort(ranking, {}, [&](int element) { return -errors[element]; });
  double remaining = calibration::marked_share * errors.squaredNorm();
  std::size_t count = 0;
  for (; count < ranking.size() && remaining > 0; ++count) {
    remaining -= errors[ranking[count]] * errors[ranking[count]];
  }
  ranking.resize(count);
  return ranking;
}

std::optional<std::vector<Block>> split_marked(const Mesh& mesh, const std::vector<Block>& blocks,
                                               const std::vector<int>& marked, const Vector& errors,
                                               int smallest) {
  std::vector<bool> splits(blocks.size());
  double balance = 0;
  for (const int element : marked) {
    const int block = mesh.elements[element].block;
    splits[block] = blocks[block].size >= 2 * smallest;
    balance += (splits[block] ? 4 : -1) * errors[element] * errors[element];
  }
  if (balance <= 0) {
    return std::nullopt;
  }
  return split_blocks(blocks, [&](int block) { return splits[block]; });
}

}  // namespace pixvem::plane
