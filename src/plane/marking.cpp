#include "plane/marking.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "plane/calibration.hpp"
#include "plane/mesh/rectangle_index.hpp"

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

std::vector<int> smallest_sides(const Solution& solution, const Geometry& geometry,
                                const std::vector<Block>& blocks) {
  constexpr double no_gap = 1e-3;
  const Mesh& mesh = solution.mesh();
  const RectangleIndex index(mesh.grid.shape, blocks);
  std::vector<int> sides(blocks.size(), 1);
  for (const Element& element : mesh.elements) {
    int least = 1;
    for (const Side side : element.sides) {
      const BoundaryCurve& curve = solution.curves()[side.edge];
      if (curve.empty()) {
        continue;
      }
      const Points gap = curve.shift + curve.data_offset;
      const double widest = gap.rowwise().norm().maxCoeff();
      const double cut =
          (-side.orientation() * gap.cwiseProduct(curve.true_normal).rowwise().sum()).maxCoeff();
      least = std::max({least, widest > no_gap ? 2 : 1,
                        static_cast<int>(std::ceil(
                            (widest - no_gap) * calibration::side_per_gap(solution.order() + 1))),
                        geometry.exact && cut > no_gap ? calibration::least_cut_block : 1});
    }
    if (least > 1) {
      for (const auto& [pixels, block] : index.overlaps(element.rectangles)) {
        sides[block] = std::max(sides[block], least);
      }
    }
  }
  return sides;
}

std::optional<std::vector<Block>> split_marked(const Solution& solution, const Geometry& geometry,
                                               const std::vector<Block>& blocks,
                                               const std::vector<int>& marked,
                                               const Vector& errors) {
  const Mesh& mesh = solution.mesh();
  const RectangleIndex index(mesh.grid.shape, blocks);
  const std::vector<int> smallest = smallest_sides(solution, geometry, blocks);
  std::vector<bool> splits(blocks.size());
  double balance = 0;
  for (const int element : marked) {
    bool is_split = false;
    for (const auto& [pixels, block] : index.overlaps(mesh.elements[element].rectangles)) {
      splits[block] = blocks[block].size >= 2 * smallest[block];
      is_split = is_split || splits[block];
    }
    balance += (is_split ? 4 : -1) * errors[element] * errors[element];
  }
  if (balance <= 0) {
    return std::nullopt;
  }
  return split_blocks(blocks, [&](int block) { return splits[block]; });
}

}  // namespace pixvem::plane
