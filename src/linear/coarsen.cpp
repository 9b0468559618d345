#include "linear/coarsen.hpp"

#include <algorithm>
#include <limits>
#include <mutex>
#include <numeric>

#include "base/parallel.hpp"
#include "base/vectorised.hpp"

namespace pixvem {
namespace {

constexpr int affine_count = 4;

}  // namespace

template <int C>
void Coarsening::Embedding::add_restricted(const double* values, double* affine) const {
  unrolled<C>([&](int i) {
    const double constant = values[i];
    affine[i] += constant;
    unrolled<3>([&](int axis) {
      affine[C * (1 + axis) + i] +=
          offset[axis] * constant + scale[axis] * values[C * slope[axis] + i];
    });
  });
}

template <int C>
void Coarsening::Embedding::add_prolonged(const double* affine, double* values) const {
  unrolled<C>([&](int i) {
    double constant = affine[i];
    unrolled<3>([&](int axis) {
      constant += offset[axis] * affine[C * (1 + axis) + i];
      values[C * slope[axis] + i] += scale[axis] * affine[C * (1 + axis) + i];
    });
    values[i] += constant;
  });
}

template <class Kernel>
void Coarsening::with_components(const Kernel& kernel) const {
  vectorised([&](auto /*width*/) {
    fine_.components == 1 ? kernel(Constant<1>()) : kernel(Constant<3>());
  });
}

Coarsening::Coarsening(const Operator& fine, Aggregates aggregates)
    : fine_(fine), aggregate_of_(std::move(aggregates.of_member)) {
  coarse_.components = fine.components;
  coarse_.free_motions = fine.free_motions;
  coarse_.halo = {aggregates.count, 0, {}, fine.halo.neighbours};
  find_ghosts();
  list_members();
  place_aggregates();
  multiply_matrices();
}

/// The coarse ghosts are the aggregates of the fine ones, in rising order on both ranks.
void Coarsening::find_ghosts() {
  const auto distinct = [](std::vector<int> values) {
    std::ranges::sort(values);
    values.erase(std::unique(values.begin(), values.end()), values.end());
    return values;
  };
  Halo& halo = coarse_.halo;
  for (const int node : fine_.halo.exported) {
    halo.exported.push_back(aggregate_of_[node]);
  }
  const std::vector<int> remote = halo.neighbours.pass_down(halo.exported);
  const std::vector<int> ghosts = distinct(remote);
  halo.exported = distinct(halo.exported);
  halo.ghosts = static_cast<int>(ghosts.size());
  for (const int aggregate : remote) {
    aggregate_of_.push_back(halo.owned +
                            (std::ranges::lower_bound(ghosts, aggregate) - ghosts.begin()));
  }
}

void Coarsening::list_members() {
  first_member_.assign(coarse_.halo.size() + 1, 0);
  for (const int aggregate : aggregate_of_) {
    ++first_member_[aggregate + 1];
  }
  std::partial_sum(first_member_.begin(), first_member_.end(), first_member_.begin());
  members_.resize(aggregate_of_.size());
  std::vector<int> next = first_member_;
  for (int node = 0; node < std::ssize(members_); ++node) {
    members_[next[aggregate_of_[node]]++] = node;
  }
}

void Coarsening::place_aggregates() {
  coarse_.sites.resize(coarse_.halo.size());
  parallel_for(coarse_.halo.owned, [&](std::int64_t aggregate) {
    Eigen::Vector3d low = Eigen::Vector3d::Constant(std::numeric_limits<double>::infinity());
    Eigen::Vector3d high = -low;
    for (const int node : members(aggregate)) {
      low = low.cwiseMin(fine_.sites[node].centre - fine_.sites[node].reach);
      high = high.cwiseMax(fine_.sites[node].centre + fine_.sites[node].reach);
    }
    Site& site = coarse_.sites[aggregate];
    site = {(low + high) / 2, (high - low) / 2};
    for (int axis = 0; axis < 3; ++axis) {
      site.slope[axis] = site.reach[axis] > 1e-6 * site.reach.maxCoeff() ? 1 + axis : 0;
    }
  });
  coarse_.halo.spread(coarse_.sites.data());

  for (const Site& site : coarse_.sites) {
    Eigen::Vector3d& units = units_.emplace_back();
    for (int axis = 0; axis < 3; ++axis) {
      units[axis] = site.slope[axis] != 0 ? 1 / site.reach[axis] : 0;
    }
  }
}

Coarsening::Embedding Coarsening::embedding(std::int64_t node, std::int64_t aggregate) const {
  const Site& own = fine_.sites[node];
  Embedding embedding;
  unrolled<3>([&](int axis) {
    embedding.slope[axis] = own.slope[axis];
    const double unit = units_[aggregate][axis];
    embedding.offset[axis] = unit * (own.centre[axis] - coarse_.sites[aggregate].centre[axis]);
    embedding.scale[axis] = unit * own.reach[axis] * (own.slope[axis] != 0);
  });
  return embedding;
}

/// For each aggregate, those that the stored blocks of its members lead to, itself first.
std::vector<std::vector<int>> Coarsening::find_neighbours() const {
  std::vector<std::vector<int>> neighbours(coarse_.halo.size());
  parallel_ranges(coarse_.halo.size(), [&](int begin, int end) {
    std::vector<int> found;
    for (int aggregate = begin; aggregate < end; ++aggregate) {
      found.assign(1, aggregate);
      for (const int node : members(aggregate)) {
        for (const int column : fine_.matrix.columns(node)) {
          if (std::ranges::find(found, aggregate_of_[column]) == found.end()) {
            found.push_back(aggregate_of_[column]);
          }
        }
      }
      neighbours[aggregate] = found;
    }
  });
  return neighbours;
}

/// sum += factor P_rowᵀ block P_column, for C components.
template <int C>
void Coarsening::add_coarse_block(const double* block, double factor, const Embedding& row,
                                  const Embedding& column, double* sum) const {
  constexpr int width = affine_count * C;
  const int b = fine_.block_size();
  std::array<std::array<double, width>, width> half{};  // by columns
  for (int j = 0; j < std::min(b, width); ++j) {
    row.add_restricted<C>(block + j * b, half[j].data());
  }
  const auto& [offset, scale, slope] = column;
  for (int i = 0; i < C; ++i) {
    unrolled<width>([&](int k) { sum[i * width + k] += factor * half[i][k]; });
    unrolled<3>([&](int axis) {
      const auto& sloped = half[C * slope[axis] + i];
      unrolled<width>([&](int k) {
        sum[(C * (1 + axis) + i) * width + k] +=
            factor * (offset[axis] * half[i][k] + scale[axis] * sloped[k]);
      });
    });
  }
}

/// The blocks of Pᵀ H P in one row, side by side, where H + Hᵀ is the symmetric part of A.
template <int C>
void Coarsening::sum_half_row(int aggregate, std::span<const int> neighbours, Matrix& sums) const {
  constexpr int width = affine_count * C;
  const BlockMatrix& matrix = fine_.matrix;
  const int b = matrix.block_size();
  sums.setZero(width, width * std::ssize(neighbours));
  for (const int& node : members(aggregate)) {
    matrix.fetch(member_ahead(node, 4));
    const Embedding own = embedding(node, aggregate);
    add_coarse_block<C>(matrix.at(node, node).data, 0.5, own, own, sums.data());
    for (int half = 0, halves = matrix.is_symmetric() ? 1 : 2; half < halves; ++half) {
      const double* block = half == 0 ? matrix.blocks(node) : matrix.mirrored_blocks(node);
      for (const int column : matrix.columns(node)) {
        const auto place =
            std::ranges::find(neighbours, aggregate_of_[column]) - neighbours.begin();
        add_coarse_block<C>(block, 1.0 / halves, own, embedding(column, aggregate_of_[column]),
                            &sums(0, place * width));
        block += b * b;
      }
    }
  }
}

void Coarsening::multiply_matrices() {
  const int width = affine_count * fine_.components;
  const std::vector<std::vector<int>> neighbours = find_neighbours();
  std::vector<std::vector<int>> reached_from(neighbours.size());
  for (int row = 0; row < std::ssize(neighbours); ++row) {
    for (const int column : std::span(neighbours[row]).subspan(1)) {
      reached_from[column].push_back(row);
    }
  }
  coarse_.matrix = BlockMatrix(coarse_.halo, width, [&](int row, std::vector<int>& found) {
    found.insert(found.end(), neighbours[row].begin(), neighbours[row].end());
    found.insert(found.end(), reached_from[row].begin(), reached_from[row].end());
  });

  // A block has at most two terms, so their order does not change its rounding.
  std::vector<std::mutex> locks(1024);
  const auto add = [&](int row, int column, const Strided& term) {
    if (coarse_.matrix.stores(row, column)) {
      const std::scoped_lock lock(locks[row % locks.size()]);
      coarse_.matrix.add(row, column, term);
    }
  };
  parallel_for(coarse_.halo.size(), [&](int row) {
    Matrix sums;
    with_components([&]<int C>(Constant<C>) { sum_half_row<C>(row, neighbours[row], sums); });
    for (int k = 0; k < std::ssize(neighbours[row]); ++k) {
      const Strided term = sums.middleCols(k * width, width);
      add(row, neighbours[row][k], term);
      add(neighbours[row][k], row, term.transposed());
    }
  });
}

void Coarsening::restrict(const Vector& fine, Vector& coarse) const {
  parallel_ranges(coarse_.halo.owned, [&](std::int64_t begin, std::int64_t end) {
    with_components([&]<int C>(Constant<C>) {
      for (std::int64_t aggregate = begin; aggregate < end; ++aggregate) {
        std::array<double, affine_count * C> sum{};
        for (const int& node : members(aggregate)) {
          const std::int64_t later = member_ahead(node, 32);
          __builtin_prefetch(&fine_.sites[later]);
          __builtin_prefetch(&fine[later * fine_.block_size()]);
          embedding(node, aggregate)
              .add_restricted<C>(&fine[std::int64_t{node} * fine_.block_size()], sum.data());
        }
        std::ranges::copy(sum, &coarse[aggregate * affine_count * C]);
      }
    });
  });
}

void Coarsening::prolong(const Vector& coarse, Vector& fine) const {
  parallel_ranges(fine_.halo.owned, [&](std::int64_t begin, std::int64_t end) {
    with_components([&]<int C>(Constant<C>) {
      for (std::int64_t node = begin; node < end; ++node) {
        const std::int64_t aggregate = aggregate_of_[node];
        embedding(node, aggregate)
            .add_prolonged<C>(&coarse[aggregate * affine_count * C],
                              &fine[node * fine_.block_size()]);
      }
    });
  });
}

}  // namespace pixvem
