#include "flow/discretisation.hpp"

#include <algorithm>
#include <cmath>
#include <limits>
#include <utility>

#include "base/memory_budget.hpp"
#include "base/progress.hpp"
#include "base/stopwatch.hpp"
#include "flow/calibration.hpp"
#include "flow/connections.hpp"
#include "flow/fields.hpp"
#include "flow/readings.hpp"
#include "flow/throat.hpp"

namespace pixvem::flow {
namespace {

/// The most cells that a rank can number, with room for its ghosts.
constexpr double most_cells = 0.9 * std::numeric_limits<int>::max();

constexpr int most_split = 16;

/// On the field. The permeability's error is the square of it, but that of a tensor's other entries
/// is not. Slits get the closer one too, since the solver's is their only error.
constexpr double usual_tolerance = 2e-3;
constexpr double close_tolerance = 1e-5;

/// Labels stand for a smooth specimen too.
Domain with_smooth_labels(Domain domain) {
  if (domain.surface == SurfaceMode::automatic && !domain.is_grey()) {
    domain.surface = SurfaceMode::smooth;
  }
  return domain;
}

/// The pores of a slab, and the axes that their walls face.
struct Pores {
  explicit Pores(const Levels& levels) {
    const Box& box = levels.box();
    const Index& shape = levels.slab().shape;
    cells = {{shape.x(), shape.y(), shape.z()}, std::vector<Label>(volume::count(shape))};
    std::vector<Eigen::Array3i> walls(std::int64_t{shape.y()} * shape.z(), Index::Zero());
    parallel_for(std::ssize(walls), [&](std::int64_t row) {
      const std::int64_t first = levels.place(Index(0, row % shape.y(), row / shape.y()));
      for (std::int64_t place = first; place < first + shape.x(); ++place) {
        const bool is_pore = levels[place] > 0;
        cells.labels[row * shape.x() + place - first] = is_pore;
        for (int axis = 0; axis < box.dimension && is_pore; ++axis) {
          for (const float beside :
               {levels[place - levels.step(axis)], levels[place + levels.step(axis)]}) {
            walls[row][axis] |= beside <= 0 || (std::isnan(beside) && !box.has_slip);
          }
        }
      }
    });
    for (const Index& found : walls) {
      wall_axes = wall_axes.max(found.cast<double>());
    }
    ranks::max({wall_axes.data(), 3});
  }

  LabelImage cells;
  Vec wall_axes = Vec::Zero();  ///< 1 or 0
};

class StaggeredGrid final : public Discretisation {
 public:
  explicit StaggeredGrid(const Problem& problem)
      : domain_(problem.domain), method_(problem.method) {
    volume::Geometry geometry(with_smooth_labels(domain_), true);
    surface_ = geometry.surface_model();
    box_ = {geometry.voxels(), domain_.dimension, none,
            std::get<Permeability>(problem.question).sides == SideWalls::slip,
            geometry.is_smooth()};
    measures_ = geometry.measures();
    MemoryBudget::require(calibration::bytes_per_box_cell * volume::count(Slab(box_.lattice).shape),
                          "finding the walls", "A --crop takes less");
    const Slab slab(box_.lattice);
    levels_ = geometry.wall_levels(slab.first, slab.first + slab.shape.z(), Levels::rim + 1);
  }

  void load(Loading loading) override {
    loading_ = std::move(loading);
    axes_.clear();
    for (const LoadCase& load_case : loading_.cases) {
      load_case.gradient.row(0).cwiseAbs().maxCoeff(&axes_.emplace_back());
    }
    box_.ends = domain_.periodic[axes_.front()] ? none : axes_.front();
    set_split(1);
    seconds_.clear();
    throats_.clear();
  }

  void solve() override {
    watch_.lap();
    const Stokes stokes = set_up();
    const auto cases = std::ssize(axes_);
    response_ = {};
    response_.mean_energy = Matrix::Zero(cases, cases);
    response_.boundary_flux = Matrix::Zero(box_.ends == none ? 0 : 2, 1);
    response_.critical_throats = throats_;
    errors_ = Vector::Zero(cases);
    iterations_ = 0;
    const ExposureMeter meter(loading_.equation, {axes_.size(), loading_.cases.front().gradient},
                              domain_.dimension, domain_);
    response_.exposures = meter.nothing();

    Cycle cycle;
    for (int i = 0; i < cases; ++i) {
      std::optional<Flow> flow;
      if (std::ranges::any_of(parts_, [&](const Part& part) { return part.spans(axes_[i]); })) {
        if (!cycle) {
          const Progress progress("Building the multigrid");
          cycle = multigrid_cycle(stokes);
          seconds_[Stage::setup] += watch_.lap();
        }
        flow = solve_flow(stokes, cycle, axes_[i],
                          cases > 1 || has_only_slits_ ? close_tolerance : usual_tolerance);
        seconds_[Stage::solve] += watch_.lap();
        read(stokes, *flow, i);
        add_exposures(stokes, *flow, axes_[i], meter, i, response_.exposures);
        seconds_[Stage::estimate] += watch_.lap();
      }
      response_.fields.emplace_back(
          [fields = make_fields(domain_, stokes.cells(), flow ? &*flow : nullptr, axes_[i])] {
            return fields;
          });
      seconds_[Stage::analysis] += watch_.lap();
    }
    ranks::sum({response_.exposures.data(), static_cast<std::size_t>(response_.exposures.size())});
    response_.mean_energy = (response_.mean_energy + response_.mean_energy.transpose()).eval() / 2;
    response_.computation = describe(stokes.cells());
  }

  std::optional<Estimate> estimate() override { return Estimate{errors_}; }

  std::optional<std::string> refine(double tolerance) override {
    const int last = split_;
    if (last == most_split) {
      return fmt::format("{} are split at most {} times", domain_.pixels_name(), most_split);
    }
    // The error may fall faster than is sure, so one step is at most a doubling.
    const double wanted =
        last * std::pow(errors_.maxCoeff() / tolerance, 1 / calibration::error_rate);
    const double room = MemoryBudget::left_on_all_ranks();
    for (int split = std::ceil(std::min({wanted, 2.0 * last, 1.0 * most_split})); split > last;
         --split) {
      set_split(split);
      if (ranks::max(memory_estimate()) <= room) {
        return std::nullopt;
      }
    }
    set_split(last);
    return "a finer solution does not fit in memory";
  }

  Response respond() override { return response_; }

  std::vector<Part> parts() const override {
    return ranks::own() == 0 ? parts_ : std::vector<Part>();
  }

 private:
  /// Split cells are as near cubes as they can be.
  void set_split(int split) {
    const Vec sides = box_.lattice.voxel_size / box_.lattice.voxel_size.minCoeff();
    split_ = split;
    box_.lattice.split = split == 1 ? Index::Ones().eval() : (split * sides).round().cast<int>();
    if (domain_.dimension == 2) {
      box_.lattice.split.z() = 1;
    }
  }

  /// Of this rank.
  double memory_estimate() const {
    const auto cells = static_cast<double>(volume::count(Slab(box_.lattice).shape));
    return cells * std::max(calibration::bytes_per_pore_cell * kept_share_,
                            calibration::bytes_per_box_cell);
  }

  Stokes set_up() {
    const Progress progress("Finding the pores");
    const Levels levels(levels_, box_);
    Pores pores(levels);
    if ((pores.wall_axes == 0).all()) {
      throw InputError(
          "the pore space has no wall at all, so its permeability is infinite. Check --select{}",
          domain_.periodic_axes() < domain_.dimension - (box_.ends != none)
              ? ", or make the sides walls with --sides no-slip"
              : "");
    }
    has_only_slits_ = pores.wall_axes.sum() == 1;
    drop_idle_parts(pores.cells);
    seconds_[Stage::mesh] += watch_.lap();
    const Vec sides = box_.lattice.cell_size() / box_.lattice.cell_size().minCoeff();
    const Clearances clearances(levels, sides);
    if (throats_.empty()) {
      throats_ = sides.isOnes() ? critical_throats(clearances, pores.cells, axes_)
                                : critical_throats({levels, Vec::Ones()}, pores.cells, axes_);
    }
    seconds_[Stage::analysis] += watch_.lap();
    Stokes stokes(levels, pores.cells, clearances);
    seconds_[Stage::assembly] += watch_.lap();
    return stokes;
  }

  void drop_idle_parts(LabelImage& cells) {
    const Connections connections(cells, box_.lattice);
    connections.keep(loading_.keep, cells);
    parts_ = connections.parts();
    double pore_cells = 0;
    for (const Part& part : parts_) {
      pore_cells += part.measure;
    }
    for (Part& part : parts_) {
      part.measure *= levels_.material_share * domain_.extent().prod() / pore_cells;
    }
    const auto kept = static_cast<double>(std::ranges::count(cells.labels, 1));
    kept_share_ = kept / std::max<double>(std::ssize(cells.labels), 1);
    if (kept > most_cells) {
      throw InputError(
          "{:.3g} pore {} are more than one rank can hold: use more ranks, or a --crop", kept,
          domain_.pixels_name());
    }
    MemoryBudget::require(memory_estimate(),
                          fmt::format("the flow through {:.0f} pore cells", kept),
                          "A --crop takes less, and so does each of more ranks");
  }

  /// A drop of 1 over the length L is a force of 1 / L, and Stokes takes the shortest side for 1.
  void read(const Stokes& stokes, const Flow& flow, int load_case) {
    const Lattice& lattice = box_.lattice;
    const int axis = axes_[load_case];
    const double side = lattice.cell_size().head(domain_.dimension).minCoeff();
    const double velocity_unit = side * side / domain_.extent()[axis];
    Vec sums = total_velocity(stokes, flow);
    sums[axis] = flow.power;
    for (int other = 0; other < std::ssize(axes_); ++other) {
      response_.mean_energy(load_case, other) =
          velocity_unit * sums[axes_[other]] / static_cast<double>(volume::count(lattice.shape())) /
          domain_.extent()[axes_[other]];
    }
    if (box_.ends != none) {
      const auto [in, out] = end_velocities(stokes, flow);
      const double face = domain_.extent().prod() / domain_.extent()[axis] * lattice.shape()[axis] /
                          static_cast<double>(volume::count(lattice.shape()));
      response_.boundary_flux.col(0) = velocity_unit * face * Eigen::Vector2d(in, -out);
    }
    errors_[load_case] =
        has_only_slits_ && !box_.is_smooth
            ? 0
            : calibration::error_of(share_at_walls(stokes, flow), box_, domain_.survey.thin);
    iterations_ = std::max(iterations_, flow.iterations);
  }

  Computation describe(const Cells& cells) const {
    const double unknowns = sum_over_nodes(cells.size(), [&](int cell) {
      return PreciseQuad::NullaryExpr([&](Eigen::Index lane) { return cells.is_open(cell, lane); })
          .eval();
    });
    return {.method = method_,
            .grid = domain_.grid,
            .selections = domain_.selections,
            .surface = surface_,
            .block = 1.0 / split_,
            .block_size = box_.lattice.voxel_size.minCoeff() / split_,
            .elements = std::llround(ranks::sum(kept_share_ * volume::count(cells.slab().shape))),
            .unknowns = std::llround(unknowns),
            .unknowns_full = std::llround(unknowns),
            .details = Computation::InVolume{measures_.feature_length,
                                             program_bytes +
                                                 ranks::max(memory_estimate() +
                                                            sizeof(float) * levels_.values.size())},
            .seconds = seconds_,
            .solver = Algorithm::minres,
            .iterations = iterations_};
  }

  Domain domain_;
  Method method_;
  SurfaceModel surface_;
  volume::Geometry::Measures measures_{};
  volume::VoxelLevels levels_;

  Loading loading_{};
  std::vector<int> axes_;  // of its cases
  Box box_{};
  int split_ = 1;  // of a voxel's shortest side
  std::vector<double> throats_;
  Stopwatch watch_;
  Seconds seconds_;

  // Of the last solution.
  std::vector<Part> parts_;
  double kept_share_ = 0;  // of this rank's cells
  bool has_only_slits_ = false;
  Response response_{};
  Vector errors_;
  int iterations_ = 0;
};

}  // namespace

std::unique_ptr<Discretisation> discretise(const Problem& problem) {
  return std::make_unique<StaggeredGrid>(problem);
}

}  // namespace pixvem::flow
