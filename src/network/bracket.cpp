#include "network/bracket.hpp"

#include <algorithm>
#include <cmath>
#include <limits>
#include <utility>

#include "base/memory_budget.hpp"
#include "base/parallel.hpp"
#include "base/progress.hpp"
#include "network/bounds.hpp"
#include "network/calibration.hpp"

namespace pixvem::network {
namespace {

using namespace calibration;

/// Of the solver, on the energy. The tight one is for networks so small that it costs little, and
/// for bounds that all but meet, as on layers. Between few and many cells, digits go one by one.
constexpr double usual_tolerance = 1e-7;
constexpr double tight_tolerance = 1e-14;
constexpr double few_cells = 5e4;
constexpr double many_cells = 2e5;
constexpr double narrow_gap = 1e-4;

/// A gap below this is rounding, by which the bounds are widened too.
constexpr double rounding = 1e-12;

/// Measured, for the larger of the two networks with three cases.
constexpr double bytes_per_node = 260;
constexpr double bytes_per_cell = 8;

Matrix correlations(const Matrix& products) {
  const Vector scales = products.diagonal().cwiseSqrt().cwiseInverse();
  return scales.asDiagonal() * products * scales.asDiagonal();
}

double contrast(const std::vector<double>& conductivities) {
  const auto [least, greatest] = std::ranges::minmax(std::span(conductivities).subspan(1));
  return greatest / least;
}

double tolerance_for(double cells) {
  const double size = std::log(cells / few_cells) / std::log(many_cells / few_cells);
  return tight_tolerance * std::pow(usual_tolerance / tight_tolerance, std::clamp(size, 0.0, 1.0));
}

/// Small networks make poor use of two threads, so each takes one.
std::array<Bound, 2> both_bounds(const Cells& cells, double tolerance, double conducting) {
  constexpr double most_side_by_side = 1e6;
  if (thread_count() != 2 || conducting > most_side_by_side ||
      4 * Bracket::bytes(conducting, cells.place_count()) > MemoryBudget::left()) {
    return {lower_bound(cells, tolerance), upper_bound(cells, tolerance)};
  }
  std::array<Bound, 2> bounds;
  parallel_for(2, [&](std::int64_t i) {
    bounds[i] = (i == 0 ? lower_bound : upper_bound)(cells, tolerance);
  });
  return bounds;
}

}  // namespace

Bracket::Bracket(Conductor conductor, Role role)
    : conductor_(std::move(conductor)),
      role_(role),
      conducting_voxels_(
          static_cast<double>(std::ssize(conductor_.voxels.labels) -
                              std::ranges::count(conductor_.voxels.labels, void_label))),
      lower_(Values::Zero(conductor_.gradients.cols())),
      upper_(Values::Constant(lower_.size(), std::numeric_limits<double>::infinity())) {
  solve(1);
}

double Bracket::bytes(double conducting, double all) {
  return conducting < std::numeric_limits<int>::max() / 8.0
             ? bytes_per_node * conducting + bytes_per_cell * all
             : std::numeric_limits<double>::infinity();
}

void Bracket::solve(int split) {
  const Progress progress("Checking on the voxels");
  const Cells cells(conductor_, split);
  const double count = conducting_voxels_ * cells_per_voxel(split);
  for (double tolerance = role_ == Role::whole ? tolerance_for(count) : usual_tolerance;;
       tolerance = tight_tolerance) {
    const auto [low, high] = both_bounds(cells, tolerance, count);
    const Values gap = (high.energies.array() / low.energies.array()).log() / 2;
    if (tolerance > tight_tolerance && gap.minCoeff() < narrow_gap) {
      continue;
    }
    levels_.push_back({split, low.unknowns + high.unknowns, low.energies.array().log() + gap,
                       gap.max(rounding),
                       (correlations(low.products) + correlations(high.products)) / 2});
    lower_ = lower_.max((1 - rounding) * low.energies.array());
    upper_ = upper_.min((1 + rounding) * high.energies.array());
    return;
  }
}

/// The p of gap = C split⁻ᵖ, over the last two splits.
Bracket::Values Bracket::rates() const {
  const Level& fine = levels_.back();
  if (levels_.size() == 1) {
    return Values::Constant(fine.gap.size(), regular_rate);
  }
  const Level& coarse = levels_[levels_.size() - 2];
  const Values rates = (coarse.gap / fine.gap).log() / std::log(1.0 * fine.split / coarse.split);
  return (fine.gap > 100 * rounding).select(rates, regular_rate);
}

/// The singular parts of the two bounds' errors cancel in their mean, which leaves split⁻².
Bracket::Values Bracket::correction() const {
  const Level& fine = levels_.back();
  const Level& coarse = levels_[std::max<int>(0, std::ssize(levels_) - 2)];
  return (fine.mean - coarse.mean) /
         std::max(1e-3, std::pow(1.0 * fine.split / coarse.split, 2) - 1);
}

Bracket::Values Bracket::energies() const {
  return (levels_.back().mean + correction()).exp().max(lower_).min(upper_);
}

Matrix Bracket::products() const {
  const Vector scales = energies().sqrt();
  return scales.asDiagonal() * levels_.back().correlations * scales.asDiagonal();
}

Bracket::Values Bracket::errors(const Values& others) const {
  const Values& gap = levels_.back().gap;
  const Values values = energies();
  Values errors = reach(values);
  if (levels_.size() > 1) {
    const Values slowness = ((regular_rate - rates()) / (regular_rate - hopeless_rate)).max(0);
    return errors.min(extrapolated_share * gap + correction_share * correction().abs() +
                      slowness * errors);
  }
  if (contrast(conductor_.conductivities) <= mild_contrast) {
    errors = errors.min(worst_share * gap).min(agreed_share * gap + (others / values - 1).abs());
  }
  return errors;
}

Bracket::Values Bracket::reach(const Values& values) const {
  return (values / lower_).max(upper_ / values) - 1;
}

bool Bracket::closes_quickly() const {
  return rates().minCoeff() > 1;
}

double Bracket::cells_per_voxel(double split) const {
  return conductor_.cells_per_voxel(1).cast<double>().prod() *
         std::pow(split, dimension_of(conductor_.voxels.shape));
}

double Bracket::cells_needed(double gain) const {
  return conducting_voxels_ *
         cells_per_voxel(split() * std::pow(gain, 1 / std::max(0.05, rates().minCoeff())));
}

bool Bracket::refine(double gain, double most_cells, double most_bytes) {
  const auto fits = [&](int finer) {
    const double cells = conducting_voxels_ * cells_per_voxel(finer);
    const auto all = static_cast<double>(conductor_.voxels.labels.size());
    return cells <= most_cells && bytes(cells, all * cells_per_voxel(finer)) <= most_bytes;
  };
  // Splits that are too close give no rate, and those far apart are a leap in the dark.
  int finer = (4 * split() + 2) / 3;
  while (finer < 2 * split() &&
         conducting_voxels_ * cells_per_voxel(finer) < cells_needed(1.05 * gain) &&
         fits(finer + 1)) {
    ++finer;
  }
  if (!fits(finer)) {
    return false;
  }
  solve(finer);
  return true;
}

}  // namespace pixvem::network
