#include "sparse/coarsen.hpp"

#include <algorithm>
#include <cmath>
#include <limits>
#include <numeric>

#include "base/disjoint_sets.hpp"
#include "base/parallel.hpp"

namespace pixvem {
namespace {

constexpr int affine_count = 4;

/// Nodes i and j are strongly coupled if |a_ij| >= this times √(a_ii a_jj), for their constants.
constexpr double strong_coupling = 0.07;

DisjointSets<int>::Numbering aggregate(const Operator& fine, const Eigen::Vector3d& spacing) {
  const int c = fine.components;
  const int b = fine.block_size();
  const int owned = fine.halo.owned;
  std::vector<double> diagonal(fine.halo.size());
  std::vector<Eigen::Array3i> cubes(diagonal.size());
  parallel_for(std::ssize(diagonal), [&](std::int64_t node) {
    diagonal[node] = fine.matrix.block(node, node).topLeftCorner(c, c).trace();
    // Faces lie on the lattice's planes, so round towards one side of them.
    cubes[node] = (fine.sites[node].centre.array() / spacing.array() + 1e-9).floor().cast<int>();
  });
  fine.halo.collect(diagonal.data());

  // For each node, its partners in its cube: the strong ones, or else the one it depends on most.
  const auto find_links = [&](int node, std::vector<std::pair<int, int>>& links) {
    const std::span<const int> columns = fine.matrix.columns(node);
    const auto row = fine.matrix.row(node);
    bool has_strong = false;
    std::pair closest(0.0, node);
    for (int k = 0; k < std::ssize(columns); ++k) {
      const int other = columns[k];
      if (other == node || other >= owned || (cubes[other] != cubes[node]).any()) {
        continue;
      }
      const double coupling = std::abs(row.block(0, k * b, c, c).trace());
      closest = std::max(closest, std::pair(coupling, other));
      if (coupling >= strong_coupling * std::sqrt(diagonal[node] * diagonal[other])) {
        has_strong = true;
        if (other < node) {
          links.emplace_back(node, other);
        }
      }
    }
    if (!has_strong && closest.first >= strong_coupling * diagonal[node]) {
      links.emplace_back(node, closest.second);
    }
  };
  constexpr int batch = 4096;
  std::vector<std::vector<std::pair<int, int>>> links((owned + batch - 1) / batch);
  parallel_for(std::ssize(links), [&](std::int64_t i) {
    for (int node = i * batch; node < std::min<int>(owned, (i + 1) * batch); ++node) {
      find_links(node, links[i]);
    }
  });
  DisjointSets sets(owned);
  for (const auto& found : links) {
    for (const auto& [node, other] : found) {
      sets.join(node, other);
    }
  }
  return sets.number();
}

}  // namespace

Coarsening::Coarsening(const Operator& fine, const Eigen::Vector3d& spacing) : fine_(fine) {
  auto [of_member, count] = aggregate(fine, spacing);
  aggregate_of_ = std::move(of_member);
  coarse_.components = fine.components;
  coarse_.halo = {count, 0, {}, fine.halo.neighbours};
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

  embeddings_.resize(aggregate_of_.size());
  parallel_for(std::ssize(embeddings_), [&](std::int64_t node) {
    const Site& own = fine_.sites[node];
    const Site& whole = coarse_.sites[aggregate_of_[node]];
    Embedding& embedding = embeddings_[node];
    embedding.slope = own.slope;
    for (int axis = 0; axis < 3; ++axis) {
      const double unit = whole.slope[axis] != 0 ? 1 / whole.reach[axis] : 0;
      embedding.offset[axis] = unit * (own.centre[axis] - whole.centre[axis]);
      embedding.scale[axis] = own.slope[axis] != 0 ? unit * own.reach[axis] : 0;
    }
  });
}

void Coarsening::multiply_matrices() {
  const int c = fine_.components;
  const int b = fine_.block_size();
  const BlockMatrix& matrix = fine_.matrix;
  coarse_.matrix = BlockMatrix(coarse_.halo.size(), affine_count * c, [&](int row, auto& found) {
    for (const int node : members(row)) {
      for (const int column : matrix.columns(node)) {
        if (std::ranges::find(found, aggregate_of_[column]) == found.end()) {
          found.push_back(aggregate_of_[column]);
        }
      }
    }
  });

  // Pᵀ on `count` values that lie `step` apart, added to as many that lie `out_step` apart.
  const auto add_restricted = [c](const Embedding& to, const double* values, int step, double* out,
                                  int out_step) {
    for (int i = 0; i < c; ++i) {
      const double constant = values[i * step];
      out[i * out_step] += constant;
      for (int axis = 0; axis < 3; ++axis) {
        out[(c * (1 + axis) + i) * out_step] +=
            to.offset[axis] * constant + to.scale[axis] * values[(c * to.slope[axis] + i) * step];
      }
    }
  };
  const int used = std::min(b, affine_count * c);
  const int width = affine_count * c;
  parallel_for(coarse_.halo.size(), [&](std::int64_t row) {
    Matrix half(width, used);
    for (const int node : members(row)) {
      const double* entries = matrix.row(node).data();
      for (const int column : matrix.columns(node)) {
        half.setZero();
        for (int j = 0; j < used; ++j) {
          add_restricted(embeddings_[node], entries + j * b, 1, &half(0, j), 1);
        }
        double* sum = coarse_.matrix.block(row, aggregate_of_[column]).data();
        for (int i = 0; i < width; ++i) {
          add_restricted(embeddings_[column], &half(i, 0), width, sum + i, width);
        }
        entries += b * b;
      }
    }
  });
}

void Coarsening::restrict(const Vector& fine, Vector& coarse) const {
  const int c = fine_.components;
  parallel_ranges(coarse_.halo.owned, [&](std::int64_t begin, std::int64_t end) {
    for (std::int64_t aggregate = begin; aggregate < end; ++aggregate) {
      double* sum = &coarse[aggregate * affine_count * c];
      std::fill_n(sum, affine_count * c, 0.0);
      for (const std::int64_t node : members(aggregate)) {
        const auto& [offset, scale, slope] = embeddings_[node];
        const double* values = &fine[node * fine_.block_size()];
        for (int i = 0; i < c; ++i) {
          sum[i] += values[i];
          for (int axis = 0; axis < 3; ++axis) {
            sum[c * (1 + axis) + i] +=
                offset[axis] * values[i] + scale[axis] * values[c * slope[axis] + i];
          }
        }
      }
    }
  });
}

void Coarsening::prolong(const Vector& coarse, Vector& fine) const {
  const int c = fine_.components;
  parallel_ranges(fine_.halo.owned, [&](std::int64_t begin, std::int64_t end) {
    for (std::int64_t node = begin; node < end; ++node) {
      const auto& [offset, scale, slope] = embeddings_[node];
      const double* affine = &coarse[std::int64_t{aggregate_of_[node]} * affine_count * c];
      double* values = &fine[node * fine_.block_size()];
      for (int i = 0; i < c; ++i) {
        values[i] += affine[i];
        for (int axis = 0; axis < 3; ++axis) {
          values[i] += offset[axis] * affine[c * (1 + axis) + i];
          values[c * slope[axis] + i] += scale[axis] * affine[c * (1 + axis) + i];
        }
      }
    }
  });
}

}  // namespace pixvem
