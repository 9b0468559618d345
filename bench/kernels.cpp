// The hot loops beside the machine's limits, on all threads: a table of docs/performance.md.

#include <algorithm>
#include <array>
#include <cstdio>
#include <functional>
#include <limits>
#include <string>
#include <vector>

#include <fmt/format.h>

#include "base/stopwatch.hpp"
#include "base/vectorised.hpp"
#include "linear/smoother.hpp"
#include "linear/vectors.hpp"
#include "math/cholesky.hpp"
#include "math/multiply.hpp"
#include "volume/geometry/lattice.hpp"

namespace pixvem {
namespace {

/// Billions a second, in the best of some runs.
double rate(double amount, const std::function<void()>& work) {
  double least = std::numeric_limits<double>::infinity();
  for (int run = 0; run < 9; ++run) {
    const Stopwatch watch;
    work();
    least = std::min(least, watch.seconds());
  }
  return 1e-9 * amount / least;
}

/// Sums `length` doubles into registers, `passes` times, with `Products` multiply-adds for each.
template <int Products>
double accumulate(const double* values, std::int64_t length, int passes) {
  double total = 0;
  vectorised([&]<int Width>(Constant<Width>) {
    std::array<Lanes<Width>, Products> sums{};
    unrolled<Products>([&](int k) { sums[k].values += k; });
    for (int pass = 0; pass < passes; ++pass) {
      for (std::int64_t i = 0; i < length; i += Width) {
        Lanes<Width> next;
        next.load(values + i);
        unrolled<Products>([&](int k) { sums[k].values += next.values * next.values; });
      }
    }
    unrolled<Products>([&](int k) { total += sums[k].values[0]; });
  });
  return total;
}

double peak_bandwidth() {
  constexpr std::int64_t part = 1 << 22;
  Vector values = zero_vector(32 * part);
  return rate(8.0 * values.size(), [&] {
    parallel_for(32, [&](int i) { values[i * part] = accumulate<1>(&values[i * part], part, 1); });
  });
}

double peak_arithmetic() {
  constexpr int passes = 20'000;
  Matrix values = Matrix::Zero(1024, thread_count());
  return rate(2.0 * 12 * passes * values.size(), [&] {
    parallel_for(values.cols(), [&](int i) {
      values(0, i) = 0 * accumulate<12>(&values(0, i), values.rows(), passes);
    });
  });
}

void report(const std::string& loop, double reached, double peak, const char* unit) {
  fmt::print("| {} | {:.0f} {} | {:.0f} % |\n", loop, reached, unit, 100 * reached / peak);
}

/// On the faces of a cube of blocks, as in a solid sample.
Operator face_operator(int side, int block_size) {
  const std::array steps{1, side, side * side};
  const Halo halo{3 * side * side * side, 0, {}, {}};
  const auto pattern = [&](int node, std::vector<int>& columns) {
    for (const int block : {node / 3, node / 3 - steps[node % 3]}) {
      for (int face = 0; face < 6 && block >= 0; ++face) {
        if (const int other = 3 * (block + face / 3 * steps[face % 3]) + face % 3;
            other < halo.owned) {
          columns.push_back(other);
        }
      }
    }
  };
  return {BlockMatrix(halo, block_size, pattern), halo, 1, {}};
}

void sparse_loops(int side, int block_size, double peak) {
  const Operator a = face_operator(side, block_size);
  const Smoother smoother(a);
  const Vector b = Vector::Random(a.matrix.size());
  Vector x = b;
  Vector y = b;
  const double blocks =
      (1.0 * a.matrix.entries() / (block_size * block_size) + a.matrix.nodes()) / 2;
  const double bytes = blocks * (8 * block_size * block_size + 4) + 4 * 8.0 * b.size();
  const std::string size = fmt::format(", blocks of {0} × {0}", block_size);
  report("Sparse product" + size, rate(bytes, [&] { a.apply(x, y); }), peak, "GB/s");
  report("Forward sweep" + size, rate(bytes, [&] { smoother.forward(b, x, y); }), peak, "GB/s");
  report("Backward sweep" + size, rate(bytes, [&] { smoother.backward(b, x, y); }), peak, "GB/s");
}

void dense_loop(const std::string& name, int size, double flops, double peak,
                const std::function<void(const Matrix& a, Matrix& scratch)>& work) {
  const Matrix a = Matrix::Identity(size, size) + Matrix::Constant(size, size, 0.1);
  const int repeats = 1 + static_cast<int>(1e9 / (flops + 1e5));
  const auto on_all_threads = [&] {
    parallel_for(thread_count(), [&](int /*thread*/) {
      Matrix scratch = a;
      for (int i = 0; i < repeats; ++i) {
        work(a, scratch);
      }
    });
  };
  report(fmt::format("{}, order {}", name, size),
         rate(flops * repeats * thread_count(), on_all_threads), peak, "Gflop/s");
}

void benchmark() {
  const double bandwidth = peak_bandwidth();
  const double arithmetic = peak_arithmetic();
  fmt::print("\nThe hot loops, with registers of {} doubles\n\n", vector_width());
  fmt::print("| Loop | Rate | Of the peak |\n| --- | --- | --- |\n");
  report("Reading memory", bandwidth, bandwidth, "GB/s");
  sparse_loops(64, 3, bandwidth);
  sparse_loops(32, 9, bandwidth);
  report("Multiply-adds in registers", arithmetic, arithmetic, "Gflop/s");
  for (const int n : {42, 128, 1000}) {
    dense_loop("Dense product", n, 2.0 * n * n * n, arithmetic,
               [](const Matrix& a, Matrix& c) { multiply(a, a, c); });
  }
  for (const int n : {20, 60}) {
    dense_loop("Cholesky", n, n * n * n / 3.0, arithmetic,
               [](const Matrix& a, Matrix& c) { c(0, 0) = Cholesky(a).lower()(0, 0); });
  }
}

}  // namespace
}  // namespace pixvem

int main() {
  try {
    pixvem::benchmark();
  } catch (const std::exception& error) {
    std::fputs(error.what(), stderr);
    return 2;
  }
  return 0;
}
