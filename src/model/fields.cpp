#include "model/fields.hpp"

#include <algorithm>
#include <cmath>
#include <limits>

#include "base/memory.hpp"
#include "model/world.hpp"

namespace pixvem {
namespace {

template <class T>
void store_row(const Matrix& rows, Eigen::Index row, T* interleaved) {
  for (Eigen::Index column = 0; column < rows.cols(); ++column) {
    interleaved[column] = static_cast<T>(rows(row, column));
  }
}

template <class T>
void store_rows(const Matrix& rows, std::int64_t first, std::vector<T>& interleaved) {
  for (Eigen::Index row = 0; row < rows.rows(); ++row) {
    store_row(rows, row, &interleaved[(first + row) * rows.cols()]);
  }
}

}  // namespace

Slice::Slice(const Domain& domain, int normal, int longest)
    : across(normal), axes{normal == 0 ? 1 : 0, normal == 2 ? 1 : 2} {
  constexpr int least_side = 64;
  const Eigen::Array2d sides = domain.extent()(axes);
  for (int i = 0; i < 2; ++i) {
    shape[i] = std::max<int>(least_side, std::lround(longest * sides[i] / sides.maxCoeff()));
  }
}

float Slice::magnitude(int i, const Outputs& outputs, Eigen::Index row) {
  const bool is_solid = outputs.size() > solid_output::von_mises;
  const Matrix& values = outputs[i == 1 && is_solid ? solid_output::von_mises : i].values;
  return static_cast<float>(values.cols() == 1 ? values(row, 0) : values.row(row).norm());
}

void CellSamples::resize(std::int64_t nodes, const Outputs& layout) {
  coordinates.resize(3 * nodes);
  solution.resize(layout.front().values.cols() * nodes);
  derived.resize(layout.size() - 1);
  for (std::size_t i = 1; i < layout.size(); ++i) {
    derived[i - 1].resize(layout[i].values.cols() * nodes);
  }
}

void CellSamples::store(std::int64_t first, const Domain& domain, const Points& nodes,
                        const Outputs& outputs) {
  const Placement& placement = domain.grid.placement;
  store_rows(world_points(domain, nodes), first, coordinates);
  store_rows(world_components(placement, outputs.front().values), first, solution);
  for (std::size_t i = 1; i < outputs.size(); ++i) {
    store_rows(world_components(placement, outputs[i].values), first, derived[i - 1]);
  }
}

std::vector<float> Fields::values(const GridSamples& samples, std::size_t output) const {
  const auto width = layout()[output].values.cols();
  const Placement placement = grid().placement;
  auto all = large_vector(samples.labels().size() * width, std::numeric_limits<float>::quiet_NaN());
  samples.visit([&](std::span<const std::int64_t> pixels, const Outputs& outputs) {
    const Matrix rows = world_components(placement, outputs[output].values);
    for (Eigen::Index row = 0; row < rows.rows(); ++row) {
      store_row(rows, row, &all[pixels[row] * width]);
    }
  });
  return all;
}

}  // namespace pixvem
