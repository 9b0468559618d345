#include "flow/clearances.hpp"

#include <algorithm>
#include <cmath>

#include "base/parallel.hpp"
#include "image/lower_envelope.hpp"

namespace pixvem::flow {
namespace {

constexpr float no_wall = 1e9F;

}  // namespace

Clearances::Clearances(const Levels& levels, const Vec& sides)
    : box_(levels.box()), slab_(levels.slab()), values_(volume::count(slab_.shape)) {
  slab_.for_each_cell([&](const Index& cell, std::int64_t place) {
    const float level = levels[levels.place(cell)];
    values_[place] = level > 0 || (std::isnan(level) && box_.has_slip) ? no_wall : 0;
  });
  if (box_.dimension == 3) {
    measure_along_z(static_cast<float>(sides.z()));
  }
  widen_along(1, sides.y());
  widen_along(0, sides.x());
  next_pages_ = {slab_.neighbours.pass_up(page(slab_.shape.z() - 1)),
                 slab_.neighbours.pass_down(page(0))};
}

/// Just beyond a side that is not periodic.
float Clearances::at_side(int axis) const {
  return box_.has_slip || axis == box_.ends ? no_wall : 0;
}

float Clearances::beyond(Index cell) const {
  int axis = 0;
  (cell < 0 || cell >= slab_.shape).maxCoeff(&axis);
  const int length = slab_.shape[axis];
  if (const auto& next = next_pages_[cell.z() > 0]; axis == 2 && !next.empty()) {
    return next[volume::offset(cell * Index(1, 1, 0), slab_.shape)];
  }
  const bool is_periodic = box_.lattice.periodic[axis];
  cell[axis] = is_periodic ? (cell[axis] + length) % length : std::clamp(cell[axis], 0, length - 1);
  return is_periodic || at_side(axis) > 0 ? (*this)(cell) : 0;
}

std::vector<float> Clearances::page(int k) const {
  if (values_.empty()) {
    return {};
  }
  return {values_.begin() + k * slab_.page(), values_.begin() + (k + 1) * slab_.page()};
}

/// Each round takes the distances one rank further.
void Clearances::measure_along_z(float side) {
  const int pages = slab_.shape.z();
  for (const bool is_upward : {true, false}) {
    for (int round = 0; round < ranks::count() + box_.lattice.periodic[2]; ++round) {
      std::vector<float> last = is_upward ? slab_.neighbours.pass_up(page(pages - 1))
                                          : slab_.neighbours.pass_down(page(0));
      last.resize(slab_.page(), at_side(2));
      parallel_ranges(slab_.page(), [&](std::int64_t begin, std::int64_t end) {
        for (int k = 0; k < pages; ++k) {
          float* own = &values_[(is_upward ? k : pages - 1 - k) * slab_.page()];
#pragma omp simd
          for (std::int64_t i = begin; i < end; ++i) {
            last[i] = own[i] = std::min(own[i], last[i] + side);
          }
        }
      });
    }
  }
}

void Clearances::widen_along(int axis, double side) {
  const int length = slab_.shape[axis];
  const int lines = slab_.shape[1 - axis];
  const std::int64_t step = axis == 0 ? 1 : slab_.shape.x();
  const bool is_periodic = box_.lattice.periodic[axis];
  const int rim = is_periodic ? length / 2 : 1;
  parallel_for(std::int64_t{lines} * slab_.shape.z(), [&](std::int64_t line) {
    float* first = &values_[line / lines * slab_.page() + line % lines * (axis == 0 ? length : 1)];
    std::vector<double> squares(length + 2 * rim, std::pow(at_side(axis), 2));
    for (int i = is_periodic ? -rim : 0; i < length + (is_periodic ? rim : 0); ++i) {
      const int within = i < 0 ? i + length : i < length ? i : i - length;
      squares[rim + i] = std::pow(first[within * step] / side, 2);
    }
    lower_envelope(squares, rim, length, [&](int i, double square) {
      first[i * step] = static_cast<float>(side * std::sqrt(square));
    });
  });
}

}  // namespace pixvem::flow
