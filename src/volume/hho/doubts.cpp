#include "volume/hho/doubts.hpp"

#include <algorithm>
#include <cmath>
#include <mutex>
#include <utility>
#include <vector>

#include "volume/field/barriers.hpp"
#include "volume/field/exposure.hpp"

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

BlockDoubts doubts_in(const Assembler& assembler, const Matrix& x, int block,
                      const Assembler::Block& built) {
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

}  // namespace

BlockDoubts block_doubts(const Assembler& assembler, const Matrix& x, int block) {
  return doubts_in(assembler, x, block, assembler.build(block));
}

SampledBlocks sample_blocks(const Assembler& assembler, const Matrix& x) {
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

  std::unordered_map<int, ElementFields> known;
  std::mutex known_mutex;
  // The doubts stand in three more columns, after one each for 1 and their square.
  const ExposureMeter* meter = assembler.model().meter.get();
  const auto columns = meter != nullptr ? meter->nothing().cols() : 0;
  const auto add_block = [&](int block, Matrix& sum) {
    const double chance = chance_of(block);
    if (lot_of(mesh.blocks().cells(block).low) >= chance) {
      return;
    }
    const Assembler::Block built = assembler.build(block);
    const Doubts doubts = doubts_in(assembler, x, block, built).doubts;
    sum.rightCols(3) += doubts / chance;
    sum(0, columns) += 1 / chance;
    sum(0, columns + 1) += std::pow(doubts.col(doubt::balance).sum(), 2) / chance;
    if (meter != nullptr) {
      std::vector<BlockField> fields;
      while (std::ssize(fields) < x.cols()) {
        const ElementFields own =
            element_fields(assembler, block, built, x, static_cast<int>(fields.size()));
        fields.push_back(block_field(assembler, block, built.cut, own));
        if (x.cols() == 1 && assembler.model().components() > 1) {
          const std::scoped_lock lock(known_mutex);
          known[block] = own;
        }
      }
      add_exposures(body, *meter, block, fields, chance, sum);
    }
  };
  const Matrix total =
      sum_over_blocks(body, Matrix::Zero(x.cols(), columns + 5), add_block, "Estimating the error");
  const Doubts doubts = total.rightCols(3);
  const double if_even = total(0, columns) * total(0, columns + 1);
  return {doubts, if_even > 0 ? std::pow(doubts.col(doubt::balance).sum(), 2) / if_even : 1,
          total.leftCols(columns), std::move(known)};
}

}  // namespace pixvem::volume
