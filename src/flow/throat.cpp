#include "flow/throat.hpp"

#include <algorithm>
#include <cmath>

#include "base/parallel.hpp"
#include "flow/connections.hpp"

namespace pixvem::flow {
namespace {

/// Widths are counted in this many parts of a cell.
constexpr int width_steps = 10;

/// Of the ball at a cell. Where the clearance has a ridge, the ball moves to its top, which may lie
/// between two cells.
float ball_width(const Clearances& clearances, const Index& cell) {
  const float own = clearances(cell);
  float top = HUGE_VALF;
  for (int axis = 0; axis < clearances.box().dimension && own > 0; ++axis) {
    const auto [low, high] =
        std::minmax({clearances(cell - volume::unit(axis)), clearances(cell + volume::unit(axis))});
    top = low < own && high <= own ? std::min(top, own + (high - low) / 2) : top;
  }
  return 2 * (std::isinf(top) ? own : top) - 1;
}

std::vector<int> ball_widths(const Clearances& clearances, const LabelImage& pores) {
  const float widest = 2.0F * clearances.box().lattice.shape().maxCoeff();
  std::vector<int> widths(pores.labels.size());
  clearances.slab().for_each_cell([&](const Index& cell, std::int64_t place) {
    if (pores.labels[place] != void_label) {
      widths[place] = std::lrint(width_steps * std::min(ball_width(clearances, cell), widest));
    }
  });
  return widths;
}

}  // namespace

std::vector<double> critical_throats(const Clearances& clearances, const LabelImage& pores,
                                     const std::vector<int>& axes) {
  const std::vector<int> widths = ball_widths(clearances, pores);
  const auto widest = static_cast<int>(ranks::max(widths.empty() ? 0 : std::ranges::max(widths)));
  LabelImage wide = pores;
  std::vector<double> throats;
  for (const int axis : axes) {
    int passing = 0;
    for (int stuck = widest + 1; stuck - passing > 1;) {
      const int tried = (passing + stuck) / 2;
      parallel_ranges(std::ssize(widths), [&](std::int64_t begin, std::int64_t end) {
#pragma omp simd
        for (std::int64_t i = begin; i < end; ++i) {
          wide.labels[i] = widths[i] >= tried;
        }
      });
      const Connections connections(wide, clearances.box().lattice);
      const auto spans = [&](const Part& part) { return part.spans(axis); };
      (std::ranges::any_of(connections.parts(), spans) ? passing : stuck) = tried;
    }
    throats.push_back(static_cast<double>(passing) / width_steps);
  }
  return throats;
}

}  // namespace pixvem::flow
