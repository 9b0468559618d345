#include "sparse/smoother.hpp"

#include <algorithm>

#include "algebra/cholesky.hpp"
#include "base/parallel.hpp"

namespace pixvem {
namespace {

constexpr double jacobi_damping = 0.6;

/// Shorter layers are not worth a thread.
constexpr int least_layer = 256;

}  // namespace

Smoother::Smoother(const Operator& of)
    : operator_(of), inverses_(of.diagonal_blocks()), shared_(of.halo.exported) {
  const int b = of.block_size();
  parallel_for(of.halo.owned, [&](std::int64_t node) {
    auto block = inverses_.middleCols(node * b, b);
    block = Cholesky(block, diagonal_shift).solve(Matrix::Identity(b, b));
  });

  const int owned = of.halo.owned;
  std::vector<bool> is_exported(owned);
  for (const int node : of.halo.exported) {
    is_exported[node] = true;
  }
  for (int begin = 0, reached = 0; begin < owned;) {
    const int end = std::min(owned, std::max(reached, begin + least_layer));
    std::vector<int>& layer = layers_.emplace_back();
    for (; begin < end; ++begin) {
      const std::span<const int> columns = of.matrix.columns(begin);
      reached = std::max(reached, *(std::ranges::lower_bound(columns, owned) - 1) + 1);
      if (!is_exported[begin]) {
        layer.push_back(begin);
      }
    }
  }
  for (int ghost = owned; ghost < of.halo.size(); ++ghost) {
    shared_.push_back(ghost);
  }
}

void Smoother::forward(const Vector& b, Vector& x, Vector& scratch) const {
  sweep(0, false, b, x);
  sweep(1, false, b, x);
  relax_shared(b, x, scratch);
}

void Smoother::backward(const Vector& b, Vector& x, Vector& scratch) const {
  operator_.halo.spread(x.data(), operator_.block_size());
  relax_shared(b, x, scratch);
  sweep(1, true, b, x);
  sweep(0, true, b, x);
}

void Smoother::sweep(int parity, bool reverse, const Vector& b, Vector& x) const {
  parallel_for((std::ssize(layers_) + 1 - parity) / 2, [&](std::int64_t i) {
    operator_.matrix.relax(layers_[2 * i + parity], reverse, inverses_.data(), b.data(), x.data());
  });
}

void Smoother::relax_shared(const Vector& b, Vector& x, Vector& scratch) const {
  const int size = operator_.block_size();
  operator_.matrix.multiply_rows(shared_, x.data(), scratch.data());
  operator_.halo.collect(scratch.data(), size);
  for (const std::int64_t node : operator_.halo.exported) {
    for (std::int64_t j = node * size; j < (node + 1) * size; ++j) {
      x.segment(node * size, size) += jacobi_damping * (b[j] - scratch[j]) * inverses_.col(j);
    }
  }
  operator_.halo.spread(x.data(), size);
}

}  // namespace pixvem
