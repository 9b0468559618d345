// How an Assembler adds the equations of its blocks to the global system.

#include <mutex>
#include <utility>
#include <vector>

#include "base/parallel.hpp"
#include "volume/hho/assembler.hpp"
#include "volume/hho/conductor_batch.hpp"

namespace pixvem::volume {

/// Adds the blocks of one row. An entry of the system has at most two terms, so their order does
/// not change its rounding. The sums over all blocks are kept apart, for the caller to add in
/// order.
class Assembler::RowSum {
 public:
  RowSum(const Assembler& assembler, ConductorBatch empty, LinearSystem& sum,
         std::span<std::mutex> locks, std::span<double> load_sizes)
      : totals{0 * sum.known_energy, 0 * sum.known_readings, {}},
        assembler_(assembler),
        mesh_(assembler.body_->mesh()),
        batch_(std::move(empty)),
        sum_(sum),
        locks_(locks),
        load_sizes_(load_sizes) {}

  void add_block(int block) {
    for (int i = 0; i < mesh_.face_count(block); ++i) {  // under a lock, each miss would stall
      if (const int node = assembler_.node_of(mesh_.face(block, i)); node != none) {
        sum_.a.matrix.fetch(node);
      }
    }
    if (assembler_.is_plain(block)) {
      add_system(block, 0, *assembler_.build(block).systems.front());
      return;
    }
    const CutBlock cut = assembler_.cut(block);
    const Space space = assembler_.space(block);
    for (int i = 0; i < cut.cluster_count; ++i) {
      if (!assembler_.body_->has_cluster(mesh_.first_cluster(block) + i)) {
        continue;
      }
      if (!assembler_.restraint(block, i).is_free() || !batch_.take({block, i}, cut, space)) {
        add_alone(block, i, cut);
      } else if (batch_.is_full()) {
        add_batch();
      }
    }
  }

  /// Adds the clusters that still wait.
  void add_batch() {
    const auto use = [&](const ConductorBatch::Member& member,
                         std::span<const LocalSystem::Face> faces,
                         const Strided& matrix) { add(member.block, faces, {}, matrix); };
    for (const auto [block, cluster] : batch_.condense(use)) {
      add_alone(block, cluster, assembler_.cut(block));
    }
  }

  struct Totals {
    Matrix energy;
    Matrix readings;
    std::vector<LinearSystem::ProbeTerm> probe_terms;
  } totals;

 private:
  void add_alone(int block, int i, const CutBlock& cut) {
    add_system(block, i,
               {mesh_.solid(), assembler_.model_, assembler_.space(block), cut, i,
                assembler_.restraint(block, i), LocalSystem::Purpose::assembly});
  }

  void add_system(int block, int i, const LocalSystem& system) {
    add(block, system.faces(), system.entries(), system.matrix());
    load_sizes_[mesh_.first_cluster(block) + i] = system.load_size();
  }

  void add(int block, std::span<const LocalSystem::Face> faces, std::span<const int> entries,
           const Strided& matrix) {
    const int c = assembler_.model_.components();
    const int b = assembler_.node_size_;
    const auto first_probe = std::ssize(faces) * b;
    const Matrix& known = assembler_.known_;
    forces_ = matrix.map().rightCols(4 * c).lazyProduct(known);
    totals.energy += known.transpose().lazyProduct(forces_.bottomRows(4 * c));
    for (int p = 0; p < std::ssize(entries); ++p) {
      totals.readings.middleRows(c * entries[p], c) += forces_.middleRows(first_probe + c * p, c);
    }

    nodes_.clear();
    for (const LocalSystem::Face& face : faces) {
      nodes_.push_back(face.face != none ? assembler_.node_of(mesh_.face(block, face.face)) : none);
    }
    for (int i = 0; i < std::ssize(faces); ++i) {
      const int node = nodes_[i];
      if (node == none) {
        continue;
      }
      const std::int64_t first = std::int64_t{node} * b;
      const std::scoped_lock lock(locks_[node % locks_.size()]);
      sum_.a.matrix.add(node, nodes_, matrix.block(i * b, 0, b, first_probe));
      sum_.loads.middleRows(first, b) -= forces_.middleRows(i * b, b);
      for (int p = 0; p < c * std::ssize(entries); ++p) {
        for (int k = 0; k < b; ++k) {
          totals.probe_terms.push_back(
              {first + k, c * entries[p / c] + p % c, matrix(first_probe + p, i * b + k)});
        }
      }
      if (faces[i].side % 2 == 0) {
        sum_.a.sites[node] = site_of(block, faces[i]);
      }
    }
  }

  Site site_of(int block, const LocalSystem::Face& face) const {
    const Vec cell_size = mesh_.lattice().cell_size();
    Site site{(mesh_.blocks().cells(block).low.cast<double>() + face.frame.centre) * cell_size,
              face.frame.reach * cell_size};
    const bool has_slopes = assembler_.node_size_ > assembler_.model_.components();
    for (int axis = 0, function = 1; axis < 3 && has_slopes; ++axis) {
      site.slope[axis] = static_cast<std::int8_t>(axis == face.side / 2 ? 0 : function++);
    }
    return site;
  }

  const Assembler& assembler_;
  const Mesh& mesh_;
  ConductorBatch batch_;
  LinearSystem& sum_;
  std::span<std::mutex> locks_;
  std::span<double> load_sizes_;
  Matrix forces_;
  std::vector<int> nodes_;
};

void Assembler::add_blocks(const std::function<bool(int)>& is_taken, LinearSystem& sum,
                           std::vector<double>& load_sizes) const {
  const BlockGrid& blocks = body_->mesh().blocks();
  load_sizes.resize(body_->mesh().cluster_count());
  const ConductorBatch empty(body_->mesh().solid(), model_);
  std::vector<std::mutex> locks(1024);
  std::vector<RowSum::Totals> by_row(blocks.row_count());
  const auto add_row = [&](int row) {
    RowSum row_sum(*this, empty, sum, locks, load_sizes);
    for (int block = blocks.first_in_row(row); block < blocks.first_in_row(row + 1); ++block) {
      if (body_->has_any_of(block) && is_taken(block)) {
        row_sum.add_block(block);
      }
    }
    row_sum.add_batch();
    by_row[row] = std::move(row_sum.totals);
  };
  parallel_for(blocks.row_count(), add_row, "Building elements");
  for (const auto& [energy, readings, probe_terms] : by_row) {
    sum.known_energy += energy;
    sum.known_readings += readings;
    sum.probe_terms.insert(sum.probe_terms.end(), probe_terms.begin(), probe_terms.end());
  }
  halo_.spread(sum.a.sites.data());
}

}  // namespace pixvem::volume
