#include "network/multigrid.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>
#include <utility>

#include "base/disjoint_sets.hpp"
#include "base/error.hpp"
#include "base/interrupt.hpp"
#include "base/none.hpp"

namespace pixvem::network {
namespace {

/// A link is strong if its weight is at least this times √(a_ii a_jj).
constexpr double strong_link = 0.05;

/// A level gets a second step if it has at most this share of the work of the last that did.
constexpr double second_step_share = 0.36;

constexpr int max_steps = 500;

/// An energy below this share of that of x = 0 is zero but for rounding.
constexpr double least_energy = 1e-13;

/// A node joins its strong partners in its cube, or else the neighbour that it depends on most.
DisjointSets<int>::Numbering aggregate(const Laplacian& matrix, const std::vector<Index>& cubes) {
  DisjointSets sets(matrix.size());
  std::vector<int> leans_on(matrix.size(), none);
  std::vector<char> reaches_out(matrix.size());
  const auto for_each_partner = [&](int i, const auto& visit) {
    for (const auto [j, weight] : matrix.links(i)) {
      if ((cubes[i] == cubes[j]).all() &&
          std::pow(weight / strong_link, 2) >= matrix.diagonal(i) * matrix.diagonal(j)) {
        visit(j);
      }
    }
  };
  matrix.for_each_run([&](int begin, int end) {  // the sets of different runs share no memory yet
    for (int i = begin; i < end; ++i) {
      bool is_alone = true;
      for_each_partner(i, [&](int j) {
        is_alone = false;
        if (j < begin) {
          reaches_out[i] = 1;
        } else if (j < i) {
          sets.join(i, j);
        }
      });
      if (const auto links = matrix.links(i); is_alone && !links.empty()) {
        const auto closest = std::ranges::max(links, {}, &Laplacian::Link::weight);
        leans_on[i] = closest.weight > matrix.ground(i) / 8 ? closest.node : none;
      }
    }
  });
  for (int i = 0; i < matrix.size(); ++i) {
    if (reaches_out[i] != 0) {
      for_each_partner(i, [&](int j) { sets.join(i, j); });
    } else if (leans_on[i] != none) {
      sets.join(i, leans_on[i]);
    }
  }
  return sets.number();
}

/// Pᵀ A P, where P copies the value of each coarse node to its members.
Laplacian coarsen(const Laplacian& fine, const std::vector<int>& coarse_node, int count) {
  std::vector<int> first(count + 2);
  for (const int node : coarse_node) {
    first[node + 2] += node != none;
  }
  std::partial_sum(first.begin(), first.end(), first.begin());
  std::vector<int> members(first.back());
  for (int i = 0; i < fine.size(); ++i) {
    if (coarse_node[i] != none) {
      members[first[coarse_node[i] + 1]++] = i;
    }
  }
  return {count, [&](int node, std::vector<Laplacian::Link>& links) {
            const auto start = std::ssize(links);
            double ground = 0;
            for (int k = first[node]; k < first[node + 1]; ++k) {
              ground += fine.ground(members[k]);
              for (const auto [j, weight] : fine.links(members[k])) {
                if (const int other = coarse_node[j]; other == none) {
                  ground += weight;
                } else if (other != node) {
                  add_link(links, start, other, weight);
                }
              }
            }
            return ground;
          }};
}

}  // namespace

Multigrid::Multigrid(Laplacian matrix, std::vector<Index> positions) {
  levels_.emplace_back(std::move(matrix));
  const auto work_on = [](const Laplacian& of) { return of.link_count() + 3.0 * of.size(); };
  double work_to_double = work_on(levels_.back().matrix);
  while (levels_.back().matrix.link_count() > 0) {
    const Laplacian& fine = levels_.back().matrix;
    for (Index& position : positions) {
      position /= 2;
    }
    auto [coarse_node, sets] = aggregate(fine, positions);

    // A node that has joined no other is tied to the ground or to nothing, and is left behind.
    std::vector<int> renumbered(sets);
    for (const int set : coarse_node) {
      ++renumbered[set];
    }
    int count = 0;
    for (int& number : renumbered) {
      number = number > 1 ? count++ : none;
    }
    std::vector<Index> coarse_positions(count);
    for (int i = fine.size(); i-- > 0;) {
      coarse_node[i] = renumbered[coarse_node[i]];
      if (coarse_node[i] != none) {
        coarse_positions[coarse_node[i]] = positions[i];
      }
    }
    positions = std::move(coarse_positions);

    Laplacian coarse = coarsen(fine, coarse_node, count);
    levels_.back().coarse_node = std::move(coarse_node);
    Level& level = levels_.emplace_back(std::move(coarse));
    level.b.resize(count);
    level.x.resize(count);
    if (work_on(level.matrix) <= second_step_share * work_to_double) {
      level.steps = 2;
      work_to_double *= second_step_share;
    }
  }
}

void Multigrid::cycle(std::size_t depth, const Vector& b, Vector& x) {
  Level& level = levels_[depth];
  const Laplacian& matrix = level.matrix;
  Vector& residual = x;
  matrix.relax_forward(b, level.smoothed, residual);
  if (depth + 1 < levels_.size()) {
    Level& coarse = levels_[depth + 1];
    coarse.b.setZero();
    coarse.x.setZero();
    for (int i = 0; i < matrix.size(); ++i) {
      if (const int node = level.coarse_node[i]; node != none) {
        coarse.b[node] += residual[i];
      }
    }
    for (int count = 0; count < coarse.steps; ++count) {
      step(depth + 1, count == 0, coarse.b, coarse.x);
    }
    matrix.for_each_run([&](int begin, int end) {
      for (int i = begin; i < end; ++i) {
        level.smoothed[i] += level.coarse_node[i] != none ? coarse.x[level.coarse_node[i]] : 0;
      }
    });
  }
  matrix.relax_backward(b, level.smoothed, x);
}

double Multigrid::step(std::size_t depth, bool is_first, Vector& residual, Vector& x) {
  const Laplacian& matrix = levels_[depth].matrix;
  Search& search = levels_[depth].search;
  const auto dot = [&](const Vector& a, const Vector& b) {
    return matrix.sum_over_runs([&](int begin, int end) {
      return a.segment(begin, end - begin).dot(b.segment(begin, end - begin));
    });
  };
  cycle(depth, residual, search.correction);
  if (is_first || !(search.curvature > 0)) {
    search.direction.swap(search.correction);
  } else {
    const double overlap = dot(search.correction, search.image) / search.curvature;
    matrix.for_each_run([&](int begin, int end) {
      auto direction = search.direction.segment(begin, end - begin);
      direction = search.correction.segment(begin, end - begin) - overlap * direction;
    });
  }
  search.curvature = matrix.multiply(search.direction, search.image);
  if (!(search.curvature > 0)) {
    return 0;
  }
  const double slope = dot(search.direction, residual);
  const double length = slope / search.curvature;
  matrix.for_each_run([&](int begin, int end) {
    x.segment(begin, end - begin) += length * search.direction.segment(begin, end - begin);
    residual.segment(begin, end - begin) -= length * search.image.segment(begin, end - begin);
  });
  return length * slope;
}

Vector Multigrid::minimise(Vector b, double known_energy, double tolerance) {
  Vector x = Vector::Zero(b.size());
  double energy = known_energy;
  for (int count = 0; count < max_steps; ++count) {
    check_interrupt();
    const double fall = step(0, count == 0, b, x);
    energy -= fall;
    if (fall <= tolerance * std::max(energy, least_energy * known_energy)) {
      return x;
    }
  }
  throw SolveError("the solver of the voxel networks did not converge in {} iterations", max_steps);
}

}  // namespace pixvem::network
