#include "volume/hho/doubts.hpp"

#include <algorithm>
#include <cmath>
#include <vector>

#include "volume/field/barriers.hpp"

namespace pixvem::volume {
namespace {

/// About this many elements are drawn evenly, and as many again by the solution's variation.
constexpr double sampled_elements = 10'000;

/// In [0, 1). It does not depend on the ranks.
double lot_of(const Index& corner) {
  std::uint64_t hash = 0;
  for (const std::uint64_t coordinate : corner) {
    hash = (hash ^ (hash >> 29) ^ coordinate) * 0x9e3779b97f4a7c15U;
  }
  return std::ldexp(static_cast<double>(hash >> 32), -32);
}

}  // namespace

BlockDoubts block_doubts(const Assembler& assembler, const Matrix& x, int block) {
  const Assembler::Block built = assembler.build(block);
  const Barriers barriers =
      find_barriers(assembler.body()->mesh().solid(), assembler.model(), *built.cut);
  Doubts doubts = Doubts::Zero(x.cols(), 3);
  for (const auto& system : built.systems) {
    for (int i = 0; system && i < x.cols(); ++i) {
      const Matrix unknowns = assembler.unknowns(block, *system, x, i);
      doubts(i, doubt::penalty) += std::max(system->penalty(unknowns), 0.0);
      doubts(i, doubt::barriers) += system->weighted_energy(unknowns, barriers.of_elements);
    }
  }
  doubts.col(doubt::balance) =
      assembler.space(block).error_per_penalty * doubts.col(doubt::penalty);
  return {doubts, barriers.layered_axis};
}

Doubts total_doubts(const Assembler& assembler, const Matrix& x) {
  const Body& body = *assembler.body();
  const Mesh& mesh = body.mesh();
  const double even_chance = sampled_elements / static_cast<double>(body.elements());
  const bool samples = 2 * even_chance < 1;
  const Vector variations = samples ? assembler.variations(x) : Vector();
  const double variation = ranks::sum(variations.sum());
  const auto chance_of = [&](int block) {
    if (!samples) {
      return 1.0;
    }
    const double own =
        variations.segment(mesh.first_cluster(block), mesh.cluster_count(block)).sum();
    return std::min(1.0, even_chance + (own > 0 ? sampled_elements * own / variation : 0));
  };

  Doubts total = Doubts::Zero(x.cols(), 3);
  std::vector<Doubts> by_row(body.row_count(), total);
  const auto add_block = [&](int row, int block) {
    if (const double chance = chance_of(block); lot_of(mesh.blocks().cells(block).low) < chance) {
      by_row[row] += block_doubts(assembler, x, block).doubts / chance;
    }
  };
  body.for_each_block(add_block, "Estimating the error");
  for (const Doubts& doubts : by_row) {
    total += doubts;
  }
  ranks::sum({total.data(), static_cast<std::size_t>(total.size())});
  return total;
}

}  // namespace pixvem::volume
