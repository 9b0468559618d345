#include "network/laplacian.hpp"

#include <algorithm>
#include <array>
#include <numeric>

#include "base/parallel.hpp"

namespace pixvem::network {
namespace {

/// Links between runs are relaxed less well than those within.
constexpr int most_runs = 16;
constexpr int least_run_length = 16'384;

/// Each node leaks this share of its links to the ground, or rounding would drive the free constant
/// of an island or a periodic cell out of all bounds.
constexpr double leak = 1e-15;

}  // namespace

Laplacian::Laplacian(int size, const Row& row)
    : run_length_(std::max(least_run_length, size / most_runs + 1)),
      runs_((size + run_length_ - 1) / run_length_),
      ground_(size),
      inverse_(size) {
  for_each_run([&](int begin, int end) {
    Run& run = runs_[begin / run_length_];
    run.starts.reserve(end - begin + 1);
    run.links.reserve(std::size_t{6} * (end - begin + 1));
    for (int node = begin; node < end; ++node) {
      const double ground = row(node, run.links);
      Start& start = run.starts.back();
      start.of_rest = start.of_all;
      double linked = 0;
      for (Link& link : std::span(run.links).subspan(start.of_all)) {
        linked += link.weight;
        if (link.node < begin || link.node >= end) {
          run.crossings.push_back({node, link});
        } else if (link.node < node) {
          std::swap(link, run.links[start.of_rest++]);
        }
      }
      ground_[node] = static_cast<float>(ground + leak * linked);
      inverse_[node] = ground_[node] + linked > 0 ? 1 / (ground_[node] + linked) : 0;
      run.starts.push_back({static_cast<std::uint32_t>(run.links.size())});
    }
  });
}

std::int64_t Laplacian::link_count() const {
  return std::transform_reduce(runs_.begin(), runs_.end(), std::int64_t{0}, std::plus(),
                               [](const Run& run) { return std::ssize(run.links); });
}

void Laplacian::for_each_run(const std::function<void(int, int)>& body) const {
  if (runs_.size() == 1) {  // small levels are visited too often to start threads for
    body(0, size());
    return;
  }
  parallel_for(std::ssize(runs_), [&](std::int64_t run) {
    body(run * run_length_, std::min<std::int64_t>(size(), (run + 1) * run_length_));
  });
}

double Laplacian::sum_over_runs(const std::function<double(int, int)>& body) const {
  std::array<double, most_runs> sums{};
  for_each_run([&](int begin, int end) { sums[begin / run_length_] = body(begin, end); });
  return std::accumulate(sums.begin(), sums.end(), 0.0);
}

template <bool Backward, class Body>
void Laplacian::sweep(int begin, const Body& body) const {
  const Run& run = runs_[begin / run_length_];
  const int count = static_cast<int>(run.starts.size()) - 1;
  for (int step = 0; step < count; ++step) {
    const int k = Backward ? count - 1 - step : step;
    const auto [first, last] = run.starts[k];
    body(begin + k, std::span(run.links.data() + first, run.links.data() + last));
  }
}

void Laplacian::add_crossings(int begin, const Vector& x, Vector& y) const {
  for (const auto& [from, link] : runs_[begin / run_length_].crossings) {
    y[from] += link.weight * x[link.node];
  }
}

double Laplacian::multiply(const Vector& x, Vector& y) const {
  return sum_over_runs([&](int begin, int end) {
    sweep<false>(begin, [&](int i, std::span<const Link> earlier) {
      double sum = ground_[i] * x[i];
      for (const auto [j, weight] : earlier) {
        const double flow = weight * (x[i] - x[j]);
        sum += flow;
        y[j] -= flow;
      }
      y[i] = sum;
    });
    for (const auto& [from, link] : runs_[begin / run_length_].crossings) {
      y[from] += link.weight * (x[from] - x[link.node]);
    }
    return x.segment(begin, end - begin).dot(y.segment(begin, end - begin));
  });
}

void Laplacian::relax_forward(const Vector& b, Vector& x, Vector& residual) const {
  for_each_run([&](int begin, int /*end*/) {
    sweep<false>(begin, [&](int i, std::span<const Link> earlier) {
      double sum = b[i];
      for (const auto [j, weight] : earlier) {
        sum += weight * x[j];
      }
      const double own = x[i] = sum * inverse_[i];
      residual[i] = 0;
      for (const auto [j, weight] : earlier) {
        residual[j] += weight * own;
      }
    });
  });
  for_each_run([&](int begin, int /*end*/) { add_crossings(begin, x, residual); });
}

/// Until its node's turn, x holds the load with what the later nodes have added to it.
void Laplacian::relax_backward(const Vector& b, const Vector& start, Vector& x) const {
  for_each_run([&](int begin, int end) {
    x.segment(begin, end - begin) = b.segment(begin, end - begin);
    add_crossings(begin, start, x);
    sweep<true>(begin, [&](int i, std::span<const Link> earlier) {
      double sum = 0;
      for (const auto [j, weight] : earlier) {
        sum += weight * start[j];
      }
      const double own = x[i] = (x[i] + sum) * inverse_[i];
      for (const auto [j, weight] : earlier) {
        x[j] += weight * own;
      }
    });
  });
}

}  // namespace pixvem::network
