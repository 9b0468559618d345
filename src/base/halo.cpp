#include "base/halo.hpp"

#include <numeric>

namespace pixvem {

void Halo::collect(double* values, int width) const {
  const std::vector<double> received = neighbours.pass_up(
      std::vector(values + std::int64_t{owned} * width, values + std::int64_t{size()} * width));
  auto next = received.begin();
  for (const std::int64_t node : exported) {
    for (int i = 0; i < width; ++i) {
      values[node * width + i] += *next++;
    }
  }
}

std::vector<std::int64_t> Halo::global_indices() const {
  const std::vector<std::int64_t> counts = ranks::gather(std::vector<std::int64_t>{owned});
  std::vector<std::int64_t> indices(size());
  std::iota(indices.begin(), indices.end(),
            std::reduce(counts.begin(), counts.begin() + ranks::own()));
  spread(indices.data());
  return indices;
}

}  // namespace pixvem
