#include "volume/discretisation.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <limits>
#include <utility>

#include "base/error.hpp"
#include "base/stopwatch.hpp"
#include "volume/calibration.hpp"
#include "volume/field/analysis.hpp"
#include "volume/fields.hpp"
#include "volume/hho/solve.hpp"
#include "volume/memory_estimate.hpp"
#include "volume/meshing.hpp"
#include "volume/voxel/solve_voxels.hpp"

namespace pixvem::volume {
namespace {

constexpr std::array block_ladder{48.0, 32.0, 24.0, 16.0, 12.0, 8.0, 6.0,
                                  4.0,  3.0,  2.0,  1.0,  0.5,  0.25};
constexpr int max_refined_order = 5;

/// The most work that a property takes on to confirm a good estimate, and to mend a poor one: in
/// unknowns of a single load case.
constexpr double most_to_confirm = 5e5;
constexpr double most_to_mend = 1e7;

/// With less than this, the elements hold the solution itself.
constexpr double exact_error = 1e-8;

/// The voxel methods use blocks only to find the parts and the walls.
constexpr double voxel_method_block = 8;

Vector distances(const Vector& energies, const Vector& better) {
  return errors_of_loaded((energies.array() / better.array() - 1).abs(), better);
}

class VolumeDiscretisation final : public Discretisation {
 public:
  /// Boundary data are read on the surface of `copied_from`, unless that is empty.
  VolumeDiscretisation(std::shared_ptr<Geometry> geometry, Method method, LevelSet copied_from = {})
      : geometry_(std::move(geometry)),
        asked_(std::move(method)),
        copied_from_(std::move(copied_from)) {}

  void load(Loading loading) override {
    last_ = {};
    loading_ = std::move(loading);
    model_ = make_model(loading_, geometry_->domain(), copied_from_);
    method_ = asked_;
    block_ = asked_.block ? *asked_.block : calibration::default_block(*geometry_);
    require_memory(*geometry_, workload(method_.order), block_);
  }

  void solve() override {
    solve_once();
    while (compares_meshes() && !asked_.is_prescribed() && shrink_blocks_unasked()) {
      solve_once();
    }
  }

  std::optional<Estimate> estimate() override {
    const bool asks_default =
        by_voxels() || (compares_meshes() && asked_.is_prescribed() && is_default_cheap());
    const Vector errors = loading_.goal == Goal::field ? field_errors()
                          : asks_default               ? distance_to_default()
                                                       : energy_errors();
    last_.error = errors.maxCoeff();
    return Estimate{errors};
  }

  /// On an exact shape the order pays off. On a scan, the error falls about like the block.
  std::optional<std::string> refine(double tolerance) override {
    if (geometry_->is_exact() && method_.order < max_refined_order &&
        fits(method_.order + 1, block_)) {
      ++method_.order;
      return std::nullopt;
    }
    const double coarse = block_;
    const double wanted = std::max(coarse / 4, coarse * tolerance / last_.error);
    for (const double finer : block_ladder) {
      if (finer < block_ && block_ > wanted && fits(method_.order, finer)) {
        block_ = finer;
      }
    }
    if (block_ < coarse) {
      return std::nullopt;
    }
    return block_ == block_ladder.back()
               ? "the resolution is the limit, since blocks are down to a quarter of a voxel"
               : "smaller blocks would not fit in memory";
  }

  Response respond() override {
    const Solved& solved = last_.solved;
    const Scan* scan = geometry_->scan();
    Response response{describe(), scan != nullptr ? scan->header().warnings : Warnings(),
                      solved.boundary_flux.front()};
    for (int i = 0; i < model_.cases(); ++i) {
      response.fields.push_back(fields(i));
    }
    response.analysis = last_.analysis;
    response.floating_parts = solved.floating_parts;
    response.is_entry_used.assign(last_.used_entries.begin(), last_.used_entries.end());
    response.mean_energy = mean_energy();
    return response;
  }

  std::vector<Part> parts() const override {
    const Mesh& mesh = last_.body->mesh();
    const double thickness = geometry_->domain().dimension == 2 ? mesh.lattice().extent().z() : 1;
    std::vector<Part> parts;
    for (int part = 0; part < std::ssize(mesh.parts()); ++part) {
      if (mesh.connectivity().is_counted_here(part)) {
        parts.emplace_back(mesh.parts()[part]).measure /= thickness;
      }
    }
    return parts;
  }

 private:
  bool by_voxels() const { return method_.space == SpaceKind::voxel; }

  bool is_solid() const { return model_.equation.physics() == Physics::elasticity; }

  Workload workload(int order) const {
    return {method_.at_order(order), model_.equation.physics(), model_.cases()};
  }

  bool fits(int order, double block) const {
    return fits_memory(*geometry_, workload(order), block);
  }

  std::shared_ptr<const Mesh> mesh() {
    if (const double block = by_voxels() ? voxel_method_block : block_; block != meshed_block_) {
      mesh_.reset();
      mesh_ = mesh_geometry(*geometry_, block, by_voxels());
      meshed_block_ = block;
    }
    return mesh_;
  }

  void solve_once() {
    const Vector coarser = last_.body && compares_meshes() ? energies() : Vector();
    last_ = {};
    last_.block = block_;
    last_.coarser_energies = coarser;
    const Stopwatch watch;
    last_.body = std::make_shared<const Body>(mesh(), loading_.keep);
    const double mesh_seconds = watch.seconds();
    if (last_.body->elements() == 0 && !loading_.keep) {
      throw InputError("{} is empty: no voxel lies inside it; a level set is negative inside",
                       geometry_->domain().name);
    }

    const auto used =
        std::make_shared<Vector>(Vector::Zero(std::ssize(model_.equation.boundaries)));
    model_.tagger = wall_tagger(*geometry_, model_.equation.boundaries, used);
    const Physics physics = model_.equation.physics();
    const SolverOptions options{method_.solver, loading_.goal == Goal::energy};
    last_.solved =
        !by_voxels()                    ? solve_vem(last_.body, model_,
                                                    calibration::space(*geometry_, physics, method_, block_), options)
        : physics == Physics::diffusion ? solve_finite_volumes(last_.body, model_, options)
                                        : solve_hexahedra(last_.body, model_, options);
    last_.solved.seconds[Stage::mesh] = mesh_seconds;
    last_.used_entries = *used;
    ranks::max({last_.used_entries.data(), model_.equation.boundaries.size()});

    if (loading_.goal == Goal::field) {
      analyse_field();
    }
  }

  /// The penalty does not show what an element leaks across a wall. Conduction on a staircase has
  /// a better check than a second mesh. On fractions, smaller blocks only resolve the voxels.
  bool compares_meshes() const {
    return loading_.goal == Goal::energy && !by_voxels() && last_.body->elements() > 0 &&
           (geometry_->is_smooth() ? geometry_->is_recovered() : is_solid());
  }

  /// By the penalty, and by the change from the mesh before.
  Vector energy_errors() const {
    const bool bends = is_solid() && !geometry_->is_smooth();
    const Vector errors = (bends ? calibration::bending_factor : 1) *
                          calibration::error_per_penalty * penalty_shares();
    return last_.coarser_energies.size() == 0
               ? errors
               : errors.cwiseMax(calibration::error_per_change *
                                 distances(last_.coarser_energies, energies()));
  }

  /// Halves the blocks, or nearly so, if the estimate is poor or rests on one mesh alone.
  bool shrink_blocks_unasked() {
    const double error = energy_errors().maxCoeff();
    const bool is_poor = error > calibration::usual_aim && !asked_.tolerance;
    if (!is_poor && (last_.coarser_energies.size() > 0 || error < exact_error)) {
      return false;
    }
    const double coarse = block_;
    for (const double finer : block_ladder) {
      if (finer < coarse && 2 * finer >= coarse && fits(method_.order, finer) &&
          work_on(finer) <= (is_poor && finer >= 1 ? most_to_mend : most_to_confirm)) {
        block_ = finer;
      }
    }
    return block_ < coarse;
  }

  /// Of a solution on other blocks than the last. Load cases share about half of it.
  double work_on(double block) const {
    return static_cast<double>(last_.solved.unknowns) * (1 + model_.cases()) / 2 *
           std::pow(last_.block / block, geometry_->domain().dimension);
  }

  void analyse_field() {
    const Stopwatch watch;
    const ExactShapes& shapes = geometry_->domain().shapes;
    last_.field = last_.solved.solution(0);
    last_.analysis =
        analyse(*last_.field, model_.equation, loading_.exact,
                geometry_->is_exact() && shapes.materials.size() > 1 ? &shapes : nullptr);
    last_.solved.seconds[Stage::analysis] = watch.seconds();
  }

  Matrix mean_energy() const {
    return last_.solved.energy / last_.body->mesh().lattice().extent().prod();
  }

  Vector energies() const { return mean_energy().diagonal(); }

  /// For each case, the stabilisation's share of the energy.
  Vector penalty_shares() const {
    const Vector totals = last_.analysis ? Vector::Constant(1, last_.analysis->totals.energy)
                                         : Vector(last_.solved.energy.diagonal());
    return by_voxels() ? Vector::Constant(totals.size(), std::numeric_limits<double>::quiet_NaN())
                       : errors_of_loaded(last_.solved.penalty.cwiseQuotient(totals), totals);
  }

  Vector field_errors() const {
    return calibration::field_error_per_penalty * penalty_shares().cwiseSqrt();
  }

  bool is_default_cheap() const {
    return work_on(calibration::default_block(*geometry_)) <= most_to_confirm / 2 &&
           fits(default_order(3), calibration::default_block(*geometry_));
  }

  /// A prescribed method's error is judged by the default one, on the same voxels.
  Vector distance_to_default() {
    const Stopwatch watch;
    Method method = method_.at_order(default_order(3));
    method.space = SpaceKind::vem;
    method.block.reset();
    method.beta = 1;
    method.tolerance.reset();
    VolumeDiscretisation better(geometry_, method);
    better.load(loading_);
    better.solve();
    last_.solved.seconds[Stage::estimate] = watch.seconds();
    return distances(energies(), better.energies()) + better.estimate()->errors;
  }

  /// The solver's field has G x where a load case has at_origin + G (x − origin).
  FieldSource fields(int i) const {
    Vector offset = Vector::Zero(model_.components());
    if (loading_.goal == Goal::energy) {
      const LoadCase& load_case = loading_.cases[i];
      offset = load_case.at_origin -
               product(load_case.gradient, geometry_->voxels().origin.matrix()).array();
    }
    return [geometry = geometry_, model = model_, field = last_.field,
            solution = last_.solved.solution, of = SampledCase{i, offset, field_errors()[i]},
            can_smooth = !geometry_->is_smooth() && !by_voxels() && block_ > 1] {
      return make_fields(geometry, model, field ? *field : solution(of.load_case), of, can_smooth);
    };
  }

  Computation describe() const {
    const Lattice& voxels = geometry_->voxels();
    const Geometry::Measures& measures = geometry_->measures();
    const Solved& solved = last_.solved;
    const double block = by_voxels() ? 1 : block_;
    const double material_voxels =
        static_cast<double>(count(voxels.voxels)) * measures.solid / measures.box;
    return {.method = method_,
            .grid = geometry_->domain().grid,
            .selections = geometry_->scan() != nullptr ? geometry_->scan()->selections()
                                                       : std::vector<Selection>(),
            .surface = geometry_->surface_model(),
            .block = block,
            .block_size = block * voxels.voxel_size.minCoeff(),
            .elements = by_voxels() ? std::llround(material_voxels) : last_.body->elements(),
            .unknowns = solved.unknowns,
            .unknowns_full = solved.unknowns_full,
            .details =
                Computation::InVolume{measures.feature_length,
                                      estimate_memory(*geometry_, workload(method_.order), block_)},
            .seconds = solved.seconds,
            .solver = solved.solver,
            .iterations = solved.iterations};
  }

  std::shared_ptr<Geometry> geometry_;
  Method asked_;
  LevelSet copied_from_;

  Loading loading_{};
  Model model_;

  Method method_;
  double block_ = 0;
  std::shared_ptr<const Mesh> mesh_;  // kept for the next loading
  double meshed_block_ = 0;

  struct Attempt {
    std::shared_ptr<const Body> body;
    Solved solved;
    Vector used_entries;
    double error = 0;
    double block = 0;
    Vector coarser_energies;  ///< those of the mesh before, if it is compared with
    // For a field.
    std::optional<Solution> field;
    std::optional<Analysis> analysis;
  } last_;
};

}  // namespace

std::unique_ptr<Discretisation> discretise(const Problem& problem) {
  // Integrals are over the true elements, so with no correction those are the staircase's.
  Domain domain = problem.domain;
  const bool copies_data = problem.method.correction == Correction::off &&
                           std::holds_alternative<BoundaryValueProblem>(problem.question) &&
                           domain.surface != SurfaceMode::pixels;
  domain.surface = copies_data ? SurfaceMode::pixels : domain.surface;
  const bool has_free_walls =
      std::ranges::none_of(problem.equation.boundaries,
                           [](const BoundaryEntry& entry) { return entry.sides[inner_walls]; });
  return std::make_unique<VolumeDiscretisation>(
      std::make_shared<Geometry>(std::move(domain), has_free_walls), problem.method,
      copies_data ? problem.domain.shapes.domain.level : LevelSet());
}

}  // namespace pixvem::volume
