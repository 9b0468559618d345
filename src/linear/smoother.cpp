#include "linear/smoother.hpp"

#include "base/parallel.hpp"
#include "linear/vectors.hpp"
#include "math/cholesky.hpp"
#include "math/multiply.hpp"

namespace pixvem {
namespace {

constexpr double jacobi_damping = 0.6;

}  // namespace

Smoother::Smoother(const Operator& of, bool is_coarse)
    : operator_(of), inverses_(of.diagonal_blocks()) {
  const int b = of.block_size();
  parallel_ranges(of.halo.owned, [&](std::int64_t begin, std::int64_t end) {
    Matrix root(b, b);
    for (std::int64_t node = begin; node < end; ++node) {
      auto block = inverses_.middleCols(node * b, b);
      (is_coarse ? coarse_factor(block) : Cholesky(block, diagonal_shift))
          .divide_by_upper(root.setIdentity());
      multiply(root, root.transpose(), block);
    }
  });
}

void Smoother::forward(const Vector& b, Vector& x, Vector& excess) const {
  const BlockMatrix& matrix = operator_.matrix;
  const int size = matrix.block_size();
  matrix.order().forward([&](std::span<const int> nodes) {
    matrix.relax_forward(nodes, inverses_.data(), b.data(), x.data(), excess.data());
  });
  for (const std::int64_t node : matrix.order().shared()) {
    x.segment(node * size, size).setZero();  // so that the next product leaves the others' excess
  }
  relax_shared(b, x, excess);
  matrix.multiply_rows(matrix.order().shared(), x.data(), excess.data());
  operator_.halo.collect(excess.data(), size);
  for (const std::int64_t node : operator_.halo.exported) {
    excess.segment(node * size, size) -= b.segment(node * size, size);
  }
}

void Smoother::backward(const Vector& b, Vector& x, Vector& scratch) const {
  const BlockMatrix& matrix = operator_.matrix;
  operator_.halo.spread(x.data(), matrix.block_size());
  relax_shared(b, x, scratch);
  for_each_part(scratch.size(), [&](auto part) { part(scratch).setZero(); });
  matrix.multiply_rows(matrix.order().shared(), x.data(), scratch.data());
  matrix.order().backward([&](std::span<const int> nodes) {
    matrix.relax_backward(nodes, inverses_.data(), b.data(), x.data(), scratch.data());
  });
}

void Smoother::relax_shared(const Vector& b, Vector& x, Vector& scratch) const {
  const int size = operator_.block_size();
  operator_.matrix.multiply_rows(operator_.matrix.order().shared(), x.data(), scratch.data());
  operator_.halo.collect(scratch.data(), size);
  for (const std::int64_t node : operator_.halo.exported) {
    for (std::int64_t j = node * size; j < (node + 1) * size; ++j) {
      x.segment(node * size, size) += jacobi_damping * (b[j] - scratch[j]) * inverses_.col(j);
    }
  }
  operator_.halo.spread(x.data(), size);
}

}  // namespace pixvem
