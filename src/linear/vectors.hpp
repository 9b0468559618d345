#pragma once

#include <cstdint>
#include <numeric>
#include <vector>

#include "base/memory.hpp"
#include "base/parallel.hpp"
#include "base/ranks.hpp"
#include "math/dense.hpp"

// Work on long vectors, shared among the threads.

namespace pixvem {

/// Calls `body(part)` for ranges that cover 0 <= i < size. `part` maps a vector to that range.
template <class Body>
void for_each_part(std::int64_t size, const Body& body) {
  parallel_ranges(size, [&](std::int64_t begin, std::int64_t end) {
    body([=](auto&& vector) { return vector.segment(begin, end - begin); });
  });
}

/// The sum of what `body(part)` returns, over all ranks. Its rounding does not depend on threads.
template <class Body>
double sum_over_parts(std::int64_t size, const Body& body) {
  std::vector<double> sums(size / range_length + 1);
  parallel_ranges(size, [&](std::int64_t begin, std::int64_t end) {
    sums[begin / range_length] =
        body([=](auto&& vector) { return vector.segment(begin, end - begin); });
  });
  return ranks::sum(std::reduce(sums.begin(), sums.end()));
}

/// For memory that is new: touching its pages first costs more than writing to them.
inline void fill_with_zeros(MatrixRef fresh) {
  prefer_huge_pages(fresh.data(), fresh.size() * sizeof(double));
  constexpr std::int64_t page = 1 << 18;
  parallel_for((fresh.size() + page - 1) / page, [&](std::int64_t i) {
    std::fill_n(fresh.data() + i * page, std::min(page, fresh.size() - i * page), 0.0);
  });
}

inline Vector zero_vector(std::int64_t size) {
  Vector zeros(size);
  fill_with_zeros(zeros);
  return zeros;
}

inline Matrix zero_matrix(std::int64_t rows, std::int64_t columns) {
  Matrix zeros(rows, columns);
  fill_with_zeros(zeros);
  return zeros;
}

}  // namespace pixvem
