#include "plane/reference.hpp"

#include <algorithm>
#include <queue>
#include <utility>

#include "plane/calibration.hpp"
#include "plane/field/indicator.hpp"
#include "plane/field/kinks.hpp"
#include "plane/marking.hpp"
#include "plane/mesh/rectangle_index.hpp"

namespace pixvem::plane {
namespace {

/// A block that may be split, with a forecast of its squared error.
struct Candidate {
  Block block;
  int smallest;
  double error = 0;
  std::vector<Point> kinks{};  ///< within it or on its sides

  bool operator<(const Candidate& other) const { return error < other.error; }
};

std::vector<Candidate> find_candidates(const Solution& solution, const Geometry& geometry,
                                       const Equation& equation, const std::vector<Block>& blocks,
                                       std::span<const Rectangle> spared) {
  const Mesh& mesh = solution.mesh();
  const std::vector<int> smallest = smallest_sides(solution, geometry, blocks);
  std::vector<Candidate> candidates;
  candidates.reserve(blocks.size());
  for (std::size_t i = 0; i < blocks.size(); ++i) {
    candidates.push_back({blocks[i], smallest[i]});
  }
  const RectangleIndex index(mesh.grid.shape, blocks);
  for (const auto& [pixels, block] : index.overlaps(spared)) {
    candidates[block].smallest = blocks[block].size;
  }
  const Vector indicators = error_indicators(solution, equation);
  for (int element = 0; element < indicators.size(); ++element) {
    const Element& cell = mesh.elements[element];
    const double density = indicators[element] * indicators[element] / cell.area();
    for (const auto& [pixels, block] : index.overlaps(cell.rectangles)) {
      candidates[block].error += density * pixels.area();
    }
  }
  for (const Point& kink : find_kinks(solution)) {
    const Rectangle around = pixels_around(mesh.grid, kink);
    for (const auto& [pixels, block] : index.overlaps({&around, 1})) {
      candidates[block].kinks.push_back(kink);
    }
  }
  return candidates;
}

std::vector<Candidate> quarters_of(const Candidate& parent) {
  std::vector<Candidate> quarters;
  double kinks = 0;
  for (const Block& block : split_blocks({parent.block}, [](int) { return true; })) {
    Candidate& quarter = quarters.emplace_back(Candidate{block, parent.smallest});
    for (const Point& kink : parent.kinks) {
      if ((kink.array() >= to_point(block.pixels.low).array()).all() &&
          (kink.array() <= to_point(block.pixels.high).array()).all()) {
        quarter.kinks.push_back(kink);
        ++kinks;
      }
    }
  }
  for (Candidate& quarter : quarters) {
    quarter.error = calibration::error_left_at_kinks * parent.error * quarter.kinks.size() /
                    std::max(kinks, 1.0);
  }
  return quarters;
}

/// Splits the block with the largest error, again and again, until little is left to gain or the
/// blocks are too many. With no kink, a block must have much of the whole error.
std::vector<Block> split_worst(std::vector<Candidate> candidates) {
  double total = 0;
  double in_use = 0;
  for (const Candidate& candidate : candidates) {
    total += candidate.error;
    in_use += candidate.error > 0;
  }
  std::vector<Block> blocks;
  std::priority_queue<Candidate> queue;
  double queued = 0;
  const auto consider = [&](Candidate candidate) {
    if (candidate.block.size >= 2 * candidate.smallest &&
        (!candidate.kinks.empty() || candidate.error > calibration::peak_share * total)) {
      queued += candidate.error;
      queue.push(std::move(candidate));
    } else {
      blocks.push_back(candidate.block);
    }
  };
  for (Candidate& candidate : candidates) {
    consider(std::move(candidate));
  }
  for (int added = 0; !queue.empty(); added += 3) {
    const Candidate worst = queue.top();
    queue.pop();
    if (queued > calibration::unsplit_share * total && added < calibration::added_blocks(in_use)) {
      queued -= worst.error;
      for (Candidate& quarter : quarters_of(worst)) {
        consider(std::move(quarter));
      }
    } else {
      blocks.push_back(worst.block);
    }
  }
  std::ranges::sort(blocks, {}, [](const Block& block) {
    return std::pair(block.pixels.low[1], block.pixels.low[0]);
  });
  return blocks;
}

/// Uniform blocks whose corners are the centres of the usual ones.
std::vector<Block> shifted_blocks(const GridPoint& shape, int size) {
  const int shift = size / 2;
  std::vector<Block> blocks = uniform_blocks({shape[0] + shift, shape[1] + shift}, size);
  for (Block& block : blocks) {
    for (int axis = 0; axis < 2; ++axis) {
      block.pixels.low[axis] = std::max(block.pixels.low[axis] - shift, 0);
      block.pixels.high[axis] -= shift;
    }
  }
  return blocks;
}

}  // namespace

Reference choose_reference(const Solved& solved, const Method& method,
                           const std::vector<Block>& blocks) {
  const GridPoint& shape = solved.solution->mesh().grid.shape;
  if (method.space != SpaceKind::vem) {
    return {Method().at_order(method.order + 3),
            uniform_blocks(shape, calibration::least_cut_block)};
  }
  const int size = blocks.front().size;
  Method usual;
  usual.is_wary_of_interfaces = method.is_wary_of_interfaces;
  if (solved.report.unknowns > calibration::many_unknowns && !method.tolerance &&
      size >= calibration::least_block(method.order) &&
      std::ranges::count(blocks, size, &Block::size) == std::ssize(blocks)) {
    return {usual.at_order(method.order), shifted_blocks(shape, size)};
  }
  return {usual.at_order(method.order + 1), blocks};
}

std::vector<Block> split_at_residuals(const Solution& solution, const Geometry& geometry,
                                      const Equation& equation, const std::vector<Block>& blocks,
                                      std::span<const Rectangle> spared) {
  return split_worst(find_candidates(solution, geometry, equation, blocks, spared));
}

}  // namespace pixvem::plane
