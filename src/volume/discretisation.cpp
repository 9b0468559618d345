#include "volume/discretisation.hpp"

#include <algorithm>
#include <cmath>
#include <limits>
#include <utility>

#include "base/error.hpp"
#include "base/stopwatch.hpp"
#include "model/missed_features.hpp"
#include "volume/adaptive_mesh.hpp"
#include "volume/calibration.hpp"
#include "volume/field/analysis.hpp"
#include "volume/field/exposure.hpp"
#include "volume/fields.hpp"
#include "volume/geometry/missed_features.hpp"
#include "volume/hho/solve.hpp"
#include "volume/memory_estimate.hpp"
#include "volume/meshing.hpp"
#include "volume/voxel/solve_voxels.hpp"

namespace pixvem::volume {
namespace {

constexpr int max_refined_order = 5;

/// The most work that a property takes on to confirm a good estimate, and to mend a poor one: in
/// unknowns of a single load case.
constexpr double most_to_confirm = 5e5;
constexpr double most_to_mend = 1e7;
constexpr double slight_work = 1e5;

/// Blocks are no smaller than a voxel over this: with a tolerance, and where none asks for it.
constexpr int finest_asked = 4;
constexpr int finest_unasked = 2;

/// With less than this, the elements hold the solution itself.
constexpr double exact_error = 1e-8;

Vector distances(const Vector& energies, const Vector& better) {
  return errors_of_loaded((energies.array() / better.array() - 1).abs(), better);
}

class VolumeDiscretisation final : public Discretisation {
 public:
  /// Boundary data are read on the surface of `copied_from`, unless that is empty.
  VolumeDiscretisation(std::shared_ptr<Geometry> geometry, Method method, LevelSet copied_from = {})
      : geometry_(std::move(geometry)),
        asked_(std::move(method)),
        copied_from_(std::move(copied_from)),
        missed_features_(describe_missed_features(*geometry_)) {}

  void load(Loading loading) override {
    last_ = {};
    loading_ = std::move(loading);
    model_ = make_model(loading_, geometry_->domain(), copied_from_);
    method_ = asked_;
    blocks_.start(asked_.block ? *asked_.block : calibration::default_block(*geometry_));
    if (!interior_) {  // which is most of that memory
      require_memory(*geometry_, workload(method_.order), blocks_.block());
    }
  }

  void solve() override {
    solve_once();
    while (!asked_.is_prescribed() && shrink_blocks_unasked()) {
      solve_once();
    }
    if (loading_.ends_series) {
      interior_.reset();
    }
  }

  std::optional<Estimate> estimate() override {
    if (missed_features_) {
      return Estimate{unknown_errors()};
    }
    const bool asks_default =
        by_voxels() || (compares_meshes() && asked_.is_prescribed() && is_default_cheap());
    const Vector errors = loading_.goal == Goal::field ? field_errors()
                          : asks_default               ? distance_to_default()
                                                       : energy_errors() + unchecked_errors();
    last_.error = errors.maxCoeff();
    return Estimate{errors};
  }

  /// On an exact shape the order pays off. On a scan, the error falls about like the block.
  std::optional<std::string> refine(double tolerance) override {
    if (missed_features_) {
      return "the pixels miss a thin feature";
    }
    if (geometry_->is_exact() && method_.order < max_refined_order &&
        fits(method_.order + 1, mean_block())) {
      ++method_.order;
      return std::nullopt;
    }
    const double gain = last_.error / tolerance;
    Marks marks = mark(loading_.goal == Goal::field ? gain * gain : gain, HUGE_VAL, finest_asked);
    const bool is_held_back = marks.is_held_back;
    const auto fits_now = [&](double block) { return fits(method_.order, block); };
    if ((marks.spread > calibration::widespread_share &&
         blocks_.shrink(blocks_.block() / 2, fits_now)) ||
        blocks_.split(std::move(marks), *last_.body)) {
      return std::nullopt;
    }
    return is_held_back
               ? "smaller blocks would not fit in memory"
               : "the resolution is the limit, since blocks are down to a quarter of a voxel";
  }

  Response respond() override {
    const Solved& solved = last_.solved;
    const Scan* scan = geometry_->scan();
    Response response{describe(), scan != nullptr ? scan->header().warnings : Warnings(),
                      solved.boundary_flux.front() / thickness()};
    if (missed_features_) {
      response.warnings.push_back(missed_feature_warning(*missed_features_));
    }
    for (int i = 0; i < model_.cases(); ++i) {
      response.fields.push_back(fields(i));
      response.integrators.emplace_back(
          [i, solution = solved.solution, equation = model_.equation, thickness = thickness()](
              int count, const Integrand& integrand) -> Matrix {
            return integrate(solution(i), equation, count, integrand) / thickness;
          });
    }
    response.analysis = last_.analysis;
    response.floating_parts = solved.floating_parts;
    response.is_entry_used.assign(last_.used_entries.begin(), last_.used_entries.end());
    response.mean_energy = mean_energy();
    response.exposures = solved.exposures;
    return response;
  }

  std::vector<Part> parts() const override {
    const Mesh& mesh = last_.body->mesh();
    std::vector<Part> parts;
    for (int part = 0; part < std::ssize(mesh.parts()); ++part) {
      if (mesh.connectivity().is_counted_here(part)) {
        parts.emplace_back(mesh.parts()[part]).measure /= thickness();
      }
    }
    return parts;
  }

 private:
  bool by_voxels() const { return method_.space == SpaceKind::voxel; }

  int dimension() const { return geometry_->domain().dimension; }

  /// Of the slab that stands for a plane.
  double thickness() const {
    return dimension() == 2 ? last_.body->mesh().lattice().extent().z() : 1;
  }

  bool is_solid() const { return model_.equation.physics() == Physics::elasticity; }

  /// By the networks.
  bool is_checked() const {
    return loading_.goal == Goal::energy && model_.equation.is_plain_conductor();
  }

  Workload workload(int order) const {
    return {method_.at_order(order), model_.equation.physics(), model_.cases()};
  }

  bool fits(int order, double block) const {
    return fits_memory(*geometry_, workload(order), block);
  }

  double mean_block() const { return blocks_.mean_block(*last_.body); }

  void solve_once() {
    const Vector coarser = last_.body && compares_meshes() ? energies() : Vector();
    last_ = {};
    last_.coarser_energies = coarser;
    const Stopwatch watch;
    last_.body = std::make_shared<const Body>(blocks_.mesh(), loading_.keep);
    const double mesh_seconds = watch.seconds();
    if (last_.body->elements() == 0 && !loading_.keep) {
      throw InputError("{} is empty: no voxel lies inside it; {}", geometry_->domain().name,
                       missed_features_.value_or("a level set is negative inside"));
    }

    const auto used =
        std::make_shared<Vector>(Vector::Zero(std::ssize(model_.equation.boundaries)));
    model_.tagger = wall_tagger(*geometry_, model_.equation.boundaries, used);
    const Physics physics = model_.equation.physics();
    const SolverOptions options{method_.solver, loading_.goal == Goal::energy};
    last_.solved = !by_voxels() ? solve_on_elements(blocks_.spaces(physics, method_), options)
                   : physics == Physics::diffusion
                       ? solve_finite_volumes(last_.body, model_, options)
                       : solve_hexahedra(last_.body, model_, options);
    if (by_voxels() && loading_.goal == Goal::energy) {
      last_.solved.exposures = measure_exposures(last_.solved, model_);
    }
    if (loading_.goal == Goal::work) {  // fluxes leave a potential energy of minus their work
      last_.solved.energy = last_.solved.energy.cwiseAbs();
    }
    last_.solved.seconds[Stage::mesh] = mesh_seconds;
    last_.used_entries = *used;
    ranks::max({last_.used_entries.data(), model_.equation.boundaries.size()});

    if (loading_.goal == Goal::field) {
      analyse_field();
    }
  }

  Solved solve_on_elements(const Spaces& spaces, const SolverOptions& options) {
    const Stopwatch watch;
    if (interior_ && !interior_->serves(*last_.body)) {
      interior_.reset();
    }
    // Refinement and bounds need the memory for themselves.
    if (!interior_ && !loading_.ends_series && loading_.turns.any() && !asked_.tolerance &&
        !asked_.bounds && !geometry_->is_exact()) {
      interior_.emplace(last_.body, model_, spaces, loading_.turns);
    }
    const double shared_seconds = watch.seconds();
    Solved solved =
        solve_vem(last_.body, model_, spaces, options, interior_ ? &*interior_ : nullptr);
    solved.seconds[Stage::assembly] += shared_seconds;
    return solved;
  }

  /// Conduction across a staircase has a better check than a second mesh. On fractions, smaller
  /// blocks only resolve the voxels.
  bool compares_meshes() const {
    return loading_.goal != Goal::field && !by_voxels() && last_.body->elements() > 0 &&
           (geometry_->is_smooth() ? geometry_->is_recovered() : !is_checked());
  }

  /// What some doubts make of the energies' relative errors. A weak penalty makes elements too soft
  /// and barriers make them too stiff, so the two do not add up.
  Vector errors_from(const Doubts& doubts) const {
    return shares(doubts.col(doubt::balance).cwiseMax(doubts.col(doubt::barriers)));
  }

  /// By the doubts, and by the change from the mesh before. Blocks with the share θ of the error
  /// shrank for that, and the others hold (1 − θ) / θ times what those had.
  Vector energy_errors() const {
    const Vector errors = errors_from(last_.solved.doubts);
    const double margin = anisotropy_margin(model_.equation);
    if (last_.coarser_energies.size() == 0 || errors.maxCoeff() < exact_error) {
      return margin * (geometry_->is_recovered() ? calibration::contour_margin : 1) * errors;
    }
    return margin *
           errors.cwiseMax(calibration::error_per_change * (2 / blocks_.refined_share() - 1) *
                           distances(last_.coarser_energies, energies()));
  }

  /// Conduction that no network checks needs a margin, since errors of both signs cancel in the
  /// doubts.
  Vector unchecked_errors() const {
    return !is_checked() && !is_solid()
               ? Vector(calibration::unchecked_per_field_error * field_errors().cwiseAbs2())
               : Vector::Zero(model_.cases());
  }

  /// Shrinks blocks if the estimate is poor, or rests on one mesh alone and a second is cheap.
  bool shrink_blocks_unasked() {
    if (geometry_->has_fractions() && loading_.goal != Goal::field) {
      return shrink_blocks_at_walls();
    }
    const bool mends_field = loading_.goal == Goal::field && !by_voxels() && !geometry_->is_exact();
    if (!compares_meshes() && !mends_field) {
      return false;
    }
    const double error = energy_errors().maxCoeff();
    const bool is_poor = error > calibration::usual_aim && !asked_.tolerance;
    const double half = blocks_.block() / 2;
    const bool is_negligible = geometry_->is_recovered() && work_on(half) > slight_work &&
                               error < calibration::negligible_on_contour;
    const bool is_confirmed =
        last_.coarser_energies.size() > 0 || error < exact_error || is_negligible;
    // Less than a halving confirms an estimate, but mends little.
    const auto suits = [&](double finer) {
      return (is_poor ? finer == half : !is_confirmed) && work_on(finer) <= most_to_confirm &&
             fits(method_.order, finer);
    };
    if (compares_meshes() && blocks_.shrink(half, suits)) {
      return true;
    }
    const bool is_tolerable = !is_confirmed && work_on(half) > most_to_confirm &&
                              error <= calibration::tolerable_when_large;
    return ((is_poor && !is_tolerable) || rests_on_few_blocks(error)) &&
           blocks_.split(mark(error / calibration::usual_aim, most_unasked_work_, finest_unasked),
                         *last_.body);
  }

  /// Whether a solid has most of its doubts in a few uniform blocks. If it is dear to solve again,
  /// they must be very few.
  bool rests_on_few_blocks(double error) const {
    const double spread = last_.solved.doubt_spread;
    return compares_meshes() && is_solid() && !geometry_->is_smooth() && blocks_.block() > 1 &&
           mean_block() == blocks_.block() && error > calibration::negligible_in_solid &&
           spread < calibration::least_doubt_spread &&
           (work_on(mean_block()) <= most_to_confirm ||
            spread * static_cast<double>(last_.body->elements()) < calibration::few_blocks);
  }

  /// On fractions, smaller blocks mend one thing: elements that reach round thin walls.
  bool shrink_blocks_at_walls() {
    constexpr double least = 2;
    const double error = shares(last_.solved.doubts.col(doubt::barriers)).maxCoeff();
    if (mean_block() != blocks_.block() || blocks_.block() <= least ||
        error <= calibration::aim_at_walls) {
      return false;
    }
    const auto suits = [&](double finer) {
      return work_on(finer) <= most_to_confirm && fits(method_.order, finer);
    };
    return blocks_.shrink(least, suits) ||
           (error > calibration::usual_aim &&
            blocks_.split(mark(error / calibration::usual_aim, most_unasked_work_, 1),
                          *last_.body));
  }

  /// The blocks to split for the energies' error to fall by a factor.
  Marks mark(double gain, double most_work, int finest) const {
    const double share = (1 - 1 / gain) / (1 - calibration::error_left_by_split);
    double growth = 1;
    for (double next = 1.25; next * work_on(mean_block()) <= most_work &&
                             fits(method_.order, mean_block() / std::pow(next, 1.0 / dimension()));
         next *= 1.25) {
      growth = next;
    }
    return mark_blocks(
        *last_.body, last_.solved, dimension(),
        [&](const Doubts& doubts) { return errors_from(doubts).sum(); },
        {std::clamp(share, calibration::least_marked_share, calibration::most_marked_share), growth,
         finest});
  }

  /// Of a solution on uniform blocks. Load cases share about half of it.
  double work_on(double block) const {
    return static_cast<double>(last_.solved.unknowns) * (1 + model_.cases()) / 2 *
           std::pow(mean_block() / block, dimension());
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

  /// For each case, a part of its energy over the whole.
  Vector shares(const Vector& parts) const {
    const Vector totals = last_.analysis ? Vector::Constant(1, last_.analysis->totals.energy)
                                         : Vector(last_.solved.energy.diagonal());
    return errors_of_loaded(parts.cwiseQuotient(totals), totals);
  }

  Vector unknown_errors() const {
    return Vector::Constant(model_.cases(), std::numeric_limits<double>::quiet_NaN());
  }

  Vector field_errors() const {
    if (by_voxels()) {
      return unknown_errors();
    }
    const Doubts& doubts = last_.solved.doubts;
    return shares(std::pow(calibration::field_error_per_penalty, 2) * doubts.col(doubt::penalty) +
                  calibration::field_margin * doubts.col(doubt::barriers))
        .cwiseSqrt();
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
    method.solver = SolverKind::automatic;
    VolumeDiscretisation better(geometry_, method);
    better.most_unasked_work_ = most_to_confirm;
    Loading alone = loading_;
    alone.turns.reset();
    better.load(std::move(alone));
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
            can_smooth = !geometry_->is_smooth() && !by_voxels() && mean_block() > 1 &&
                         cells_per_voxel(last_.body->mesh().lattice(), dimension()) == 1] {
      return make_fields(geometry, model, field ? *field : solution(of.load_case), of, can_smooth);
    };
  }

  Computation describe() const {
    const Lattice& voxels = geometry_->voxels();
    const Geometry::Measures& measures = geometry_->measures();
    const Solved& solved = last_.solved;
    const double block = by_voxels() ? 1 : blocks_.block();
    const double material_voxels =
        static_cast<double>(count(voxels.voxels)) * measures.solid / measures.box;
    return {.method = method_,
            .grid = geometry_->domain().grid,
            .selections = geometry_->scan() != nullptr ? geometry_->domain().selections
                                                       : std::vector<Selection>(),
            .surface = geometry_->surface_model(),
            .block = block,
            .block_size = block * voxels.voxel_size.minCoeff(),
            .elements = by_voxels() ? std::llround(material_voxels) : last_.body->elements(),
            .unknowns = solved.unknowns,
            .unknowns_full = solved.unknowns_full,
            .details = Computation::InVolume{measures.feature_length,
                                             estimate_memory(*geometry_, workload(method_.order),
                                                             mean_block())},
            .seconds = solved.seconds,
            .solver = solved.solver,
            .iterations = solved.iterations};
  }

  std::shared_ptr<Geometry> geometry_;
  Method asked_;
  LevelSet copied_from_;
  std::optional<std::string> missed_features_;
  double most_unasked_work_ = most_to_mend;

  Loading loading_{};
  Model model_;

  Method method_;
  AdaptiveMesh blocks_{geometry_, asked_.space == SpaceKind::voxel};
  std::optional<SharedInterior> interior_;

  struct Attempt {
    std::shared_ptr<const Body> body;
    Solved solved;
    Vector used_entries;
    double error = 0;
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
      !std::holds_alternative<Electrode>(problem.question) &&
      std::ranges::none_of(problem.equation.boundaries,
                           [](const BoundaryEntry& entry) { return entry.sides[inner_walls]; });
  return std::make_unique<VolumeDiscretisation>(
      std::make_shared<Geometry>(std::move(domain), has_free_walls), problem.method,
      copies_data ? problem.domain.shapes.domain.level : LevelSet());
}

}  // namespace pixvem::volume
