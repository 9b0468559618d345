#include "linear/front.hpp"

#include <algorithm>
#include <array>
#include <utility>

#include "base/parallel.hpp"
#include "math/multiply.hpp"

namespace pixvem {
namespace {

/// Rows of a term that go to successive rows of a front, all inner or all outer.
struct RowRun {
  int from;
  bool is_outer;
  int to;
  int count;
};

std::vector<RowRun> find_runs(const Unknowns& unknowns, const Unknowns& inner,
                              const Unknowns& outer) {
  std::vector<RowRun> runs;
  for (int row = 0; row < std::ssize(unknowns); ++row) {
    if (!runs.empty()) {
      const Unknowns& list = runs.back().is_outer ? outer : inner;
      if (const int next = runs.back().to + runs.back().count;
          next < std::ssize(list) && list[next] == unknowns[row]) {
        ++runs.back().count;
        continue;
      }
    }
    const bool is_outer = !std::ranges::binary_search(inner, unknowns[row]);
    const Unknowns& list = is_outer ? outer : inner;
    runs.push_back({row, is_outer,
                    static_cast<int>(std::ranges::lower_bound(list, unknowns[row]) - list.begin()),
                    1});
  }
  return runs;
}

}  // namespace

Front Front::eliminate(const std::vector<Term>& terms,
                       const std::function<bool(std::int64_t)>& is_inner) {
  Unknowns all;
  for (const Term& term : terms) {
    all.insert(all.end(), term.unknowns.begin(), term.unknowns.end());
  }
  std::ranges::stable_sort(all);
  all.erase(std::unique(all.begin(), all.end()), all.end());
  Front front;
  for (const std::int64_t unknown : all) {
    (is_inner(unknown) ? front.inner : front.outer).push_back(unknown);
  }

  const auto inner = std::ssize(front.inner);
  const auto outer = std::ssize(front.outer);
  Matrix pivots = zeros(inner, inner);
  front.right = zeros(inner, outer);
  front.below = zeros(outer, inner);
  front.complement = zeros(outer, outer);
  const std::array<std::array<Matrix*, 2>, 2> blocks{
      {{&pivots, &front.right}, {&front.below, &front.complement}}};
  for (const auto& [unknowns, matrix] : terms) {
    const std::vector<RowRun> runs = find_runs(unknowns, front.inner, front.outer);
    for (const RowRun& columns : runs) {
      for (const RowRun& rows : runs) {
        Matrix& sum = *blocks[rows.is_outer][columns.is_outer];
        for (int j = 0; j < columns.count; ++j) {
          const double* from = &matrix(rows.from, columns.from + j);
          double* to = &sum(rows.to, columns.to + j);
#pragma omp simd
          for (int i = 0; i < rows.count; ++i) {
            to[i] += from[i];
          }
        }
      }
    }
  }
  front.pivots = Lu(std::move(pivots));
  // By rows, which keeps a large front's work in the cache and shares it among the threads.
  constexpr std::int64_t strip = 192;
  const auto eliminate_strip = [&](std::int64_t i) {
    const std::int64_t rows = std::min(strip, outer - i * strip);
    front.pivots.divide(front.below.middleRows(i * strip, rows));
    add_product(front.complement.middleRows(i * strip, rows),
                front.below.middleRows(i * strip, rows), front.right, -1);
  };
  parallel_for((outer + strip - 1) / strip, eliminate_strip);
  return front;
}

}  // namespace pixvem
