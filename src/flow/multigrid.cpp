#include "flow/multigrid.hpp"

#include <algorithm>
#include <memory>
#include <utility>

#include "flow/coarsening.hpp"

namespace pixvem::flow {
namespace {

/// Every rank takes the whole of a level with at most this many nodes, and of one that has kept
/// more than this share of the last one's, since aggregates do not cross ranks.
constexpr double most_gathered_nodes = 2000;
constexpr double most_kept_share = 0.7;

/// A level is visited twice if it has at most this share of the nodes of the last that was.
constexpr double twice_share = 0.36;

/// Two steps with the factor ω leave (1 − ω t)² of a mode that one cycle leaves 1 − t of. That is
/// below 1 for any ω < 2, and makes up for aggregates being too stiff.
constexpr float stiffness_factor = 1.85F;

/// On the first correction of the pressure, for the same reason. The velocities need none, since
/// the walls hold them.
constexpr float pressure_boost = 1.5F;

/// Bands of nodes so long that links and aggregates reach only into the next. So threads can work
/// on all even ones, and then on all odd ones.
class Bands {
 public:
  template <class Network>
  Bands(const Network& network, const Aggregates& aggregates) : size_(network.ghosts().owned) {
    constexpr int most_bands = 32;
    std::vector<int> reaches(
        size_ / range_length + 1,
        std::max({int{range_length}, size_ / most_bands + 1, aggregates.span}));
    for_each_node(size_, [&](int node) {
      network.for_each_link(node, [&](int other, const Quad& /*weights*/) {
        if (int& reach = reaches[node / range_length]; other < size_ && other - node > reach) {
          reach = other - node;
        }
      });
    });
    length_ = std::ranges::max(reaches);
  }

  /// Calls `body(node)`, in an order that is the reverse for `Backward`.
  template <bool Backward, class Body>
  void sweep(const Body& body) const {
    const int count = (size_ + length_ - 1) / length_;
    for (const int parity : {int{Backward}, int{!Backward}}) {
      parallel_for((count + 1 - parity) / 2, [&](std::int64_t i) {
        const auto begin = static_cast<int>(2 * i + parity) * length_;
        const int length = std::min(length_, size_ - begin);
        vectorised([=](auto /*width*/) {
          for (int step = 0; step < length; ++step) {
            body(begin + (Backward ? length - 1 - step : step));
          }
        });
      });
    }
  }

 private:
  int size_;
  int length_;
};

/// `budget` is the most nodes that a level may have to be visited twice.
Cycle coarse_solver(const Graph& graph, Sites sites, double finer_nodes, double budget);

double node_count(const Ghosts& ghosts) {
  return ghosts.is_shared ? ranks::sum(ghosts.owned) : ghosts.owned;
}

template <class Network>
class Level {
 public:
  Level(const Network& network, Sites sites, double budget)
      : network_(network),
        aggregates_(aggregate(network, std::move(sites))),
        bands_(network, aggregates_),
        coarse_b_(zeros(aggregates_.graph.ghosts().owned)),
        coarse_x_(zeros(aggregates_.graph.room())),
        solve_coarse_(coarse_solver(aggregates_.graph, std::move(aggregates_.sites),
                                    node_count(network.ghosts()), budget)) {}

  static Cycle cycle(const Network& network, Sites sites, double budget) {
    return [level = std::make_shared<Level>(network, std::move(sites), budget)](
               const Quads& b, Quads& x) { level->apply(b, x); };
  }

 private:
  /// Gauss–Seidel takes the ghosts as they were before it.
  void apply(const Quads& b, Quads& x) {
    const auto relax = [&](int node) { relax_at(network_, node, b[node], x); };
    const std::vector<int>& aggregate_of = aggregates_.of_node;
    set_zero(x);
    bands_.sweep<false>(relax);
    network_.ghosts().spread(x);
    set_zero(coarse_b_);
    bands_.sweep<true>([&](int node) {
      if (aggregate_of[node] != none) {
        coarse_b_[aggregate_of[node]] += residual_at(network_, node, b[node], x);
      }
    });
    solve_coarse_(coarse_b_, coarse_x_);
    const Quad boost = Quad(1, 1, 1, std::is_same_v<Network, Stokes> ? pressure_boost : 1);
    for_each_node(network_.ghosts().owned, [&](int node) {
      if (aggregate_of[node] != none) {
        x[node] += network_.open(node) * coarse_x_[aggregate_of[node]] * boost;
      }
    });
    network_.ghosts().spread(x);
    bands_.sweep<true>(relax);
  }

  const Network& network_;
  Aggregates aggregates_;
  Bands bands_;
  Quads coarse_b_;
  Quads coarse_x_;
  Cycle solve_coarse_;
};

Cycle visited_twice(const Graph& graph, Cycle cycle) {
  const int size = graph.ghosts().owned;
  return [&graph, size, cycle = std::move(cycle), residual = zeros(size),
          change = zeros(graph.room())](const Quads& b, Quads& x) mutable {
    cycle(b, x);
    for_each_node(size, [&](int node) { x[node] *= stiffness_factor; });
    graph.ghosts().spread(x);
    for_each_node(size, [&](int node) { residual[node] = residual_at(graph, node, b[node], x); });
    cycle(residual, change);
    for_each_node(size, [&](int node) { x[node] += stiffness_factor * change[node]; });
  };
}

Cycle solved_on_each_rank(const Graph& graph, Sites sites, double budget) {
  const std::vector<int> counts = ranks::gather(std::vector{graph.ghosts().owned});
  const int first = std::reduce(counts.begin(), counts.begin() + ranks::own());
  const auto whole = std::make_shared<const Graph>(gathered(graph));
  sites.positions = ranks::gather(sites.positions);
  return [whole, first, all = zeros(whole->room()),
          solve = coarse_solver(*whole, std::move(sites), 0, budget)](const Quads& b,
                                                                      Quads& x) mutable {
    solve(ranks::gather(b), all);
    std::copy_n(all.begin() + first, b.size(), x.begin());
  };
}

Cycle coarse_solver(const Graph& graph, Sites sites, double finer_nodes, double budget) {
  const double nodes = node_count(graph.ghosts());
  if (nodes == 0) {
    return [](const Quads& /*b*/, Quads& /*x*/) {};
  }
  if (graph.ghosts().is_shared &&
      (nodes <= most_gathered_nodes || nodes > most_kept_share * finer_nodes)) {
    return solved_on_each_rank(graph, std::move(sites), budget);
  }
  if (nodes > budget) {
    return Level<Graph>::cycle(graph, std::move(sites), budget);
  }
  return visited_twice(graph, Level<Graph>::cycle(graph, std::move(sites), twice_share * budget));
}

}  // namespace

Cycle multigrid_cycle(const Stokes& of) {
  return Level<Stokes>::cycle(of, {of.positions(), of.spacing()},
                              twice_share * node_count(of.ghosts()));
}

}  // namespace pixvem::flow
