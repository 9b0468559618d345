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
      double linked = 0;
      for (std::size_t k = run.starts.back(); k < run.links.size(); ++k) {
        linked += run.links[k].weight;
      }
      ground_[node] = static_cast<float>(ground + leak * linked);
      inverse_[node] = ground_[node] + linked > 0 ? 1 / (ground_[node] + linked) : 0;
      run.starts.push_back(static_cast<std::uint32_t>(run.links.size()));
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
    body(begin + k,
         std::span(run.links.data() + run.starts[k], run.links.data() + run.starts[k + 1]));
  }
}

double Laplacian::multiply(const Vector& x, Vector& y) const {
  return sum_over_runs([&](int begin, int /*end*/) {
    double product = 0;
    sweep<false>(begin, [&](int i, std::span<const Link> links) {
      double sum = ground_[i] * x[i];
      for (const auto [j, weight] : links) {
        sum += weight * (x[i] - x[j]);
      }
      y[i] = sum;
      product += x[i] * sum;
    });
    return product;
  });
}

void Laplacian::relax_forward(const Vector& b, Vector& x, Vector& residual) const {
  for_each_run([&](int begin, int /*end*/) {
    sweep<false>(begin, [&](int i, std::span<const Link> links) {
      double sum = b[i];
      for (const auto [j, weight] : links) {
        sum += begin <= j && j < i ? weight * x[j] : 0;
      }
      x[i] = sum * inverse_[i];
    });
  });
  for_each_run([&](int begin, int /*end*/) {
    sweep<false>(begin, [&](int i, std::span<const Link> links) {
      double sum = 0;
      for (const auto [j, weight] : links) {
        sum += begin <= j && j < i ? 0 : weight * x[j];
      }
      residual[i] = sum;
    });
  });
}

void Laplacian::relax_backward(const Vector& b, const Vector& start, Vector& x) const {
  for_each_run([&](int begin, int end) {
    sweep<true>(begin, [&](int i, std::span<const Link> links) {
      double sum = b[i];
      for (const auto [j, weight] : links) {
        sum += weight * (i < j && j < end ? x : start)[j];
      }
      x[i] = sum * inverse_[i];
    });
  });
}

}  // namespace pixvem::network
