#include "volume/field/analysis.hpp"

#include <functional>
#include <numeric>

namespace pixvem::volume {
namespace {

/// What some blocks add to an Analysis.
struct Tally {
  Totals totals;
  Eigen::Vector4d squares = Eigen::Vector4d::Zero();
  Vector peaks = peaks_of(Matrix(0, totals.integral.size()));
  Eigen::VectorXi leaders = Eigen::VectorXi::Constant(peaks.size(), none);  ///< the peaks' blocks

  void see(const Matrix& values, int block) {
    see(peaks_of(values), Eigen::VectorXi::Constant(peaks.size(), block));
  }

  void see(const Vector& candidates, const Eigen::VectorXi& blocks) {
    leaders = (candidates.array() > peaks.array()).select(blocks, leaders);
    peaks = peaks.cwiseMax(candidates);
  }
};

/// With the middles of their edges and faces, and their centres.
Points corners_of(const Pieces& pieces) {
  Pieces corners;
  for (const Piece& piece : pieces) {
    for_each_point(2 * (piece.half > 0).cast<int>() + 1, [&](const Index& end) {
      corners.emplace_back(piece).centre += (end - 1).cast<double>() * piece.half;
    });
  }
  return positions(corners);
}

/// An extreme inside an element lies between its usual samples.
void look_closer(const Solution& solution, int block, Tally& tally) {
  const BlockField field = solution.on_block(block);
  std::vector<Pieces> samples(field.block->elements.size());
  constexpr int steps = 24;
  for_each_point(Index::Constant(steps + 1), [&](const Index& node) {
    const Vec position = (node * field.cells.shape).cast<double>() / steps;
    const int element = field.block->element_at(solution.mesh().solid(), position);
    if (element != none && solution.has(block, field.block->elements[element])) {
      samples[element].push_back({position, Vec::Zero(), 0});
    }
  });
  for (int element = 0; element < std::ssize(samples); ++element) {
    if (!samples[element].empty()) {
      tally.see(field.evaluate(element, positions(samples[element])).value, block);
    }
  }
}

}  // namespace

Analysis analyse(const Solution& solution, const Equation& equation,
                 const std::optional<ExactSolution>& exact, const ExactShapes* interfaces) {
  const Lattice& lattice = solution.mesh().lattice();
  Tally all{Totals(equation, 3)};
  std::vector<Tally> by_row(solution.body->row_count(), all);

  const auto add_block = [&](int row, int block) {
    Tally& tally = by_row[row];
    const BlockField field = solution.on_block(block);
    for (int e = 0; e < std::ssize(field.block->elements); ++e) {
      const Element& element = field.block->elements[e];
      if (!solution.has(block, element) || element.volume.empty()) {
        continue;
      }
      const Pieces rule = solution.quadrature(equation.material(element.label).uses_grey
                                                  ? single_cells(element.volume)
                                                  : element.volume);
      const Points local = positions(rule);
      const RuleValues values{element.label, physical_points(lattice, field.cells, local),
                              measures(rule), field.evaluate(e, local)};
      tally.totals.add(equation, values);
      tally.see(values.u.value, block);
      if (solution.degree > 0) {
        tally.see(field.evaluate(e, corners_of(element.volume)).value, block);
      }
      if (exact) {  // the rule lies within its material, so only differences can stray
        tally.squares += error_squares(*exact, values, lattice.cell_size(),
                                       exact->gradient.empty() ? interfaces : nullptr);
      }
    }
  };
  solution.body->for_each_block(add_block, "Integrating");

  for (const Tally& tally : by_row) {
    all.totals += tally.totals;
    all.squares += tally.squares;
    all.see(tally.peaks, tally.leaders);
  }
  for (const int block : Eigen::VectorXi(all.leaders)) {
    if (block != none && solution.degree > 0) {
      look_closer(solution, block, all);
    }
  }
  all.totals.sum_over_ranks();
  ranks::sum({all.squares.data(), 4});
  ranks::max({all.peaks.data(), static_cast<std::size_t>(all.peaks.size())});
  return {all.totals, all.peaks, exact ? std::optional(Errors(all.squares)) : std::nullopt};
}

Matrix integrate(const Solution& solution, const Equation& equation, int count,
                 const Integrand& integrand) {
  std::vector<MaterialSums> by_row(solution.body->row_count());
  const auto add_block = [&](int row, int block) {
    const BlockField field = solution.on_block(block);
    for (int e = 0; e < std::ssize(field.block->elements); ++e) {
      const Element& element = field.block->elements[e];
      if (!solution.has(block, element) || element.volume.empty()) {
        continue;
      }
      const bool by_cells = solution.degree == 0 || equation.material(element.label).uses_grey;
      const Pieces rule = gauss_points(by_cells ? single_cells(element.volume) : element.volume,
                                       solution.degree / 2 + 1);
      const Points local = positions(rule);
      by_row[row].add(
          {element.label, physical_points(solution.mesh().lattice(), field.cells, local),
           measures(rule), field.evaluate(e, local)},
          std::transform_reduce(rule.begin(), rule.end(), 0.0, std::plus(),
                                std::mem_fn(&Piece::measure)),
          integrand);
    }
  };
  solution.body->for_each_block(add_block, "Integrating");
  Matrix total = MaterialSums::total(by_row, equation, count);
  ranks::sum({total.data(), static_cast<std::size_t>(total.size())});
  return total;
}

}  // namespace pixvem::volume
