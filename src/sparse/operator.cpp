#include "sparse/operator.hpp"

#include "base/parallel.hpp"

namespace pixvem {

Matrix Operator::diagonal_blocks() const {
  const int b = block_size();
  Matrix blocks(b, matrix.size());
  parallel_for(matrix.nodes(), [&](std::int64_t node) {
    blocks.middleCols(node * b, b) = matrix.block(node, node);
  });
  halo.collect(blocks.data(), b * b);
  halo.spread(blocks.data(), b * b);
  for (std::int64_t unknown = 0; unknown < blocks.cols(); ++unknown) {
    double& entry = blocks(unknown % b, unknown);
    entry = entry > 0 ? entry : 1;
  }
  return blocks;
}

}  // namespace pixvem
