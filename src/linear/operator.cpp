#include "linear/operator.hpp"

#include "base/memory.hpp"
#include "base/parallel.hpp"

namespace pixvem {

Matrix Operator::diagonal_blocks() const {
  const int b = block_size();
  Matrix blocks(b, matrix.size());
  prefer_huge_pages(blocks.data(), blocks.size() * sizeof(double));
  parallel_ranges(blocks.cols(), [&](std::int64_t begin, std::int64_t end) {
    blocks.middleCols(begin, end - begin) = matrix.diagonal().middleCols(begin, end - begin);
  });
  halo.collect(blocks.data(), b * b);
  halo.spread(blocks.data(), b * b);
  parallel_ranges(matrix.nodes(), [&](std::int64_t begin, std::int64_t end) {
    for (std::int64_t node = begin; node < end; ++node) {
      for (double& entry : blocks.middleCols(node * b, b).diagonal()) {
        entry = entry > 0 ? entry : 1;
      }
    }
  });
  return blocks;
}

}  // namespace pixvem
