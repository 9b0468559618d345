#include "solver/dissection.hpp"

#include <algorithm>
#include <limits>

namespace pixvem {
namespace {

/// An unknown, with the least and greatest position of the elements that have it.
struct Reach {
  std::int64_t unknown = 0;
  GridPoint low{std::numeric_limits<int>::max(), std::numeric_limits<int>::max()};
  GridPoint high{0, 0};
};

/// Each element stands at the corner of its block, so that cuts run between blocks.
std::vector<GridPoint> block_positions(const Mesh& mesh) {
  std::vector<int> sizes;
  for (const Element& element : mesh.elements) {
    sizes.resize(std::max<std::size_t>(sizes.size(), element.block + 1), 1);
    sizes[element.block] = std::max(sizes[element.block], element.size);
  }
  std::vector<GridPoint> positions;
  for (const Element& element : mesh.elements) {
    const int size = sizes[element.block];
    const GridPoint& pixel = element.rectangles.front().low;  // merged pieces come later
    positions.push_back({pixel[0] / size * size, pixel[1] / size * size});
  }
  return positions;
}

/// Puts the unknowns on one side of a cut first, then those on the other, then those on the cut.
void dissect(std::span<Reach> part) {
  if (part.size() < 2) {
    return;
  }
  Reach all;
  for (const Reach& reach : part) {
    for (int axis = 0; axis < 2; ++axis) {
      all.low[axis] = std::min(all.low[axis], reach.low[axis]);
      all.high[axis] = std::max(all.high[axis], reach.high[axis]);
    }
  }
  if (all.low == all.high) {
    return;
  }
  const int axis = all.high[1] - all.low[1] > all.high[0] - all.low[0];
  const int cut = (all.low[axis] + all.high[axis]) / 2;
  const auto second =
      std::ranges::stable_partition(part, [&](const Reach& r) { return r.high[axis] <= cut; });
  const auto on_cut =
      std::ranges::stable_partition(second, [&](const Reach& r) { return r.low[axis] > cut; });
  dissect({part.begin(), second.begin()});
  dissect({second.begin(), on_cut.begin()});
}

}  // namespace

std::vector<std::int64_t> dissection_order(const Mesh& mesh, std::int64_t size,
                                           std::span<const Unknowns> elements) {
  const std::vector<GridPoint> positions = block_positions(mesh);
  std::vector<Reach> reaches(size);
  for (std::size_t element = 0; element < elements.size(); ++element) {
    for (const std::int64_t unknown : elements[element]) {
      Reach& reach = reaches[unknown];
      reach.unknown = unknown;
      for (int axis = 0; axis < 2; ++axis) {
        reach.low[axis] = std::min(reach.low[axis], positions[element][axis]);
        reach.high[axis] = std::max(reach.high[axis], positions[element][axis]);
      }
    }
  }
  dissect(reaches);
  std::vector<std::int64_t> order(size);
  std::ranges::transform(reaches, order.begin(), &Reach::unknown);
  return order;
}

}  // namespace pixvem
