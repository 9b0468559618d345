#include "plane/discretisation.hpp"

#include <algorithm>
#include <limits>
#include <utility>

#include <fmt/format.h>

#include "base/error.hpp"
#include "base/ranks.hpp"
#include "base/stopwatch.hpp"
#include "model/missed_features.hpp"
#include "plane/calibration.hpp"
#include "plane/fem/solve_fem.hpp"
#include "plane/field/analysis.hpp"
#include "plane/field/exposure.hpp"
#include "plane/field/indicator.hpp"
#include "plane/field_estimate.hpp"
#include "plane/fields.hpp"
#include "plane/geometry/missed_features.hpp"
#include "plane/jumps.hpp"
#include "plane/marking.hpp"
#include "plane/mesh/parts.hpp"
#include "plane/meshing.hpp"
#include "plane/vem/solve_vem.hpp"
#include "plane/walls.hpp"

namespace pixvem::plane {
namespace {

constexpr int max_refined_order = 8;
constexpr std::int64_t max_refined_unknowns = 1'000'000;

/// The equation whose Dirichlet data and periodic sides follow a load case.
Equation case_equation(Equation equation, const LoadCase& load_case, const Domain& domain) {
  const Matrix gradient = load_case.gradient.topLeftCorner(equation.components(), 2);
  const Point origin(domain.grid.placement.origin.data());
  for (int i = 0; i < gradient.rows(); ++i) {
    const Point slopes = gradient.row(i);
    const auto affine = [slopes, start = load_case.at_origin - slopes.dot(origin)](
                            const Points& x, const Points& /*normals*/) -> Vector {
      return product(x, slopes).array() + start;
    };
    for (BoundaryEntry& entry : equation.boundaries) {
      if (entry.conditions[i].is_dirichlet) {
        entry.conditions[i].value = {affine, "the load"};
      }
    }
  }
  equation.mean_gradient = domain.periodic_axes() > 0 ? gradient : Matrix();
  return equation;
}

/// Where either polynomial may be wild, the distance counts only up to the other's norm.
Vector tame_distances(const Differences& differences, const Solution& solution) {
  Vector distances = differences.of_elements;
  for (int element = 0; element < distances.size(); ++element) {
    if (solution.has_gap(element)) {
      distances[element] = std::min(distances[element], differences.lesser_norms[element]);
    }
  }
  return distances;
}

class PlaneDiscretisation final : public Discretisation {
 public:
  explicit PlaneDiscretisation(const Problem& problem)
      : asked_(problem.method),
        geometry_(std::make_shared<const Geometry>(problem.domain, pixel_subdivision(asked_))),
        missed_features_(describe_missed_features(*geometry_)) {}

  void load(Loading loading) override {
    const Stopwatch watch;
    loading_ = std::move(loading);
    equations_.assign(loading_.goal == Goal::field ? 1 : 0, loading_.equation);
    for (const LoadCase& load_case : loading_.cases) {
      equations_.push_back(case_equation(loading_.equation, load_case, geometry_->domain));
    }
    method_ = asked_;
    use_block(choose_block(method_, *geometry_));
    mesh_seconds_ = watch.seconds();
    estimate_seconds_ = 0;
    since_first_solution_.reset();
  }

  void solve() override {
    solve_once();
    while (needs_smaller_blocks()) {
      use_block(block_ / 2);
      solve_once();
    }
  }

  std::optional<Estimate> estimate() override {
    if (loading_.goal == Goal::energy) {
      return energy_estimate_ = energy_estimate_ ? energy_estimate_ : estimate_energies();
    }
    return method_.tolerance || method_.estimate ? std::optional(estimate_solution())
                                                 : std::nullopt;
  }

  std::optional<std::string> refine(double tolerance) override {
    return loading_.goal == Goal::energy ? refine_evenly() : refine_locally(tolerance);
  }

  Response respond() override {
    const SolveReport& report = solved_.front().report;
    Response response{describe(report), warn(report), report.boundary_flux};
    for (std::size_t i = 0; i < solved_.size(); ++i) {
      response.fields.push_back(fields(i));
      response.integrators.emplace_back([solution = solved_[i].solution, equation = equations_[i]](
                                            int count, const Integrand& integrand) {
        return integrate(*solution, equation, count, integrand);
      });
    }
    response.mean_energy = (mean_energy_ + mean_energy_.transpose()) / 2;
    if (loading_.goal == Goal::field) {
      add_analysis(response);
    } else {
      response.exposures = exposures();
    }
    return response;
  }

  /// The pixels tell what is connected, and the surface how large it all is.
  std::vector<Part> parts() const override {
    double pixels = 0;
    for (const Element& element : mesh_->elements) {
      pixels += static_cast<double>(element.area());
    }
    std::vector<Part> parts = ranks::own() == 0 ? parts_ : std::vector<Part>();
    for (Part& part : parts) {
      part.measure *= true_measure_ / (pixels * geometry_->grid.pixel_area());
    }
    return parts;
  }

 private:
  void solve_once() {
    solved_.clear();
    energy_estimate_.reset();
    while (solved_.size() < equations_.size()) {
      solved_.push_back(solve_equation(equations_[solved_.size()], method_));
    }
    mean_energy_.setZero(std::ssize(loading_.cases), std::ssize(loading_.cases));
    for (int i = 0; i < mean_energy_.cols(); ++i) {
      const Totals totals = integrate(*solved_[i].solution, equations_[i]);
      mean_energy_.col(i) += mean_work(totals);
      true_measure_ = totals.measure();
    }
    since_first_solution_ = since_first_solution_.value_or(Stopwatch());
  }

  bool measures_stiffness() const {
    return loading_.goal == Goal::energy && loading_.equation.physics() == Physics::elasticity;
  }

  /// Struts bend within an element. Plain conduction is mended by the networks instead.
  bool needs_smaller_blocks() {
    return loading_.goal == Goal::energy && !loading_.equation.is_plain_conductor() &&
           !asked_.is_prescribed() && !asked_.tolerance && block_ >= 2 * smallest_block() &&
           4 * solved_.front().report.unknowns <= calibration::most_unknowns_to_mend &&
           estimate()->errors.maxCoeff() > calibration::usual_aim;
  }

  void use_block(int block) {
    block_ = block;
    method_.is_wary_of_interfaces = measures_stiffness() && block < calibration::least_cut_block;
    use_blocks(lay_blocks(method_, geometry_->grid, block));
    if (!method_.block && !method_.delta_refinement) {
      follow_walls();
    }
    while (auto split = split_at_jumps(*geometry_, loading_.equation, *mesh_, blocks_)) {
      use_blocks(std::move(*split));
    }
  }

  void use_blocks(std::vector<Block> blocks) {
    blocks_ = std::move(blocks);
    mesh_ = mesh_geometry(*geometry_, geometry_->labels, blocks_, loading_.equation.boundaries);
    if (loading_.goal == Goal::energy) {
      find_loaded_parts();
    }
  }

  void follow_walls() {
    const int smallest =
        geometry_->surface() != nullptr ? calibration::least_block(method_.order) : 2;
    const double most = blocks_.size() + calibration::blocks_for_walls;
    while (auto split = split_at_walls(*mesh_, blocks_, smallest)) {
      if (std::ssize(*split) > most) {
        break;
      }
      use_blocks(std::move(*split));
    }
  }

  /// Virtual elements hold an island by a spring. Finite elements cannot, and must do without it.
  void find_loaded_parts() {
    const std::vector<MeshPart> connected = connected_parts(*mesh_);
    parts_.clear();
    for (const MeshPart& part : connected) {
      parts_.push_back(part.summary(*mesh_));
    }
    is_blocked_ = std::ranges::none_of(parts_, loading_.keep);
    if (method_.space == SpaceKind::vem || is_blocked_) {
      return;
    }
    LabelImage kept = geometry_->labels;
    for (std::size_t i = 0; i < connected.size(); ++i) {
      for (const int pixel :
           loading_.keep(parts_[i]) ? std::vector<int>() : connected[i].elements) {
        const auto [x, y] = mesh_->elements[pixel].bounds.low;
        kept.labels[x + kept.shape[0] * y] = void_label;
      }
    }
    mesh_ = mesh_geometry(*geometry_, kept, blocks_, loading_.equation.boundaries);
  }

  Solved solve_equation(const Equation& equation, const Method& method) const {
    const auto solver = is_blocked_                      ? zero_field
                        : method.space == SpaceKind::vem ? solve_vem
                                                         : solve_fem;
    return solver(mesh_, geometry_->surface(), equation, method);
  }

  /// G : ∫ σ over the image's area, for the G of each case.
  Vector mean_work(const Totals& totals) const {
    return Vector::NullaryExpr(std::ssize(loading_.cases), [&](Eigen::Index i) {
      const Matrix gradient =
          loading_.cases[i].gradient.topLeftCorner(totals.integral.size(), 2).transpose();
      return gradient.reshaped().dot(totals.flux) / geometry_->domain.extent().prod();
    });
  }

  Exposures exposures() const {
    std::vector<Matrix> gradients(loading_.cases.size());
    std::ranges::transform(loading_.cases, gradients.begin(), &LoadCase::gradient);
    const ExposureMeter meter(loading_.equation, gradients, 2, geometry_->domain);
    Exposures total = meter.nothing();
    for (int i = 0; i < total.rows(); ++i) {
      add_exposures(*solved_[i].solution, geometry_->labels, meter, i, total);
    }
    return total;
  }

  /// From the change to a finer solution. Errors of opposite signs may cancel in that, but not in
  /// the squared distance.
  Estimate estimate_energies() const {
    const Vector energies = mean_energy_.diagonal();
    Vector errors = Vector::Zero(energies.size());
    for (int i = 0; i < errors.size() && !is_blocked_; ++i) {
      const Equation& equation = equations_[i];
      const Solution& solution = *solved_[i].solution;
      const auto [method, blocks] = choose_reference(solved_[i], method_, blocks_);
      const auto mesh = mesh_geometry(*geometry_, geometry_->labels,
                                      split_at_residuals(solution, *geometry_, equation, blocks),
                                      equation.boundaries);
      const auto finer = solve_vem(mesh, geometry_->surface(), equation, method).solution;
      const double change = mean_work(integrate(*finer, equation))[i] / energies[i] - 1;
      const Vector distances =
          tame_distances(energy_differences(solution, *finer, equation), solution);
      errors[i] =
          std::max(calibration::error_per_change * std::abs(change), distances.squaredNorm());
    }
    return {anisotropy_margin(loading_.equation) * errors_of_loaded(errors, energies)};
  }

  /// From the distance to a finer solution. A failure of that one does not spoil this one.
  Estimate estimate_solution() {
    const Stopwatch watch;
    const Solved& solved = solved_.front();
    field_estimate_.reset();
    estimate_failure_.reset();
    try {
      if (!missed_features_) {
        field_estimate_ = estimate_field(*geometry_, equations_.front(), *solved.solution,
                                         choose_reference(solved, method_, blocks_));
      }
    } catch (const InputError& error) {
      estimate_failure_ = error.what();
    } catch (const SolveError& error) {
      estimate_failure_ = error.what();
    }
    estimate_seconds_ += watch.seconds();
    if (!field_estimate_) {
      return {Vector::Constant(1, std::numeric_limits<double>::quiet_NaN()), 0};
    }
    return {Vector::Constant(1, field_estimate_->error), field_estimate_->of_surface};
  }

  /// A single pixel may have next to nothing of the true domain in it.
  int smallest_block() const { return geometry_->surface() != nullptr ? 2 : 1; }

  /// Halves the block while that is safe, and then raises the order.
  std::optional<std::string> refine_evenly() {
    if (block_ >= 2 * smallest_block()) {
      use_block(block_ / 2);
    } else if (method_.order < max_refined_order) {
      ++method_.order;
      use_block(block_);
    } else {
      return "the image's resolution is the limit";
    }
    return std::nullopt;
  }

  /// Splits blocks where the error is a local matter, and else raises the order.
  std::optional<std::string> refine_locally(double tolerance) {
    if (!field_estimate_) {
      return missed_features_ ? "the pixels miss a thin feature" : "the finer solution failed";
    }
    if (field_estimate_->unknowns > max_refined_unknowns) {
      return "more refinement would make the system too large";
    }
    const Vector& errors = field_estimate_->element_errors;
    if (field_estimate_->of_boundary > std::max(tolerance, 2 * errors.norm())) {
      return fmt::format("the grid's resolution is the limit at a corner or a thin feature{}",
                         geometry_->image ? "" : ", so raise domain.pixels");
    }
    const std::vector<int> marked = mark_elements(errors);
    const bool can_raise = method_.order < max_refined_order;
    const bool is_local = std::ssize(marked) <= calibration::widespread_share * errors.size();
    if (auto split = split_marked(*solved_.front().solution, *geometry_, blocks_, marked, errors);
        split && (is_local || !can_raise)) {
      use_blocks(std::move(*split));
    } else if (can_raise) {
      ++method_.order;
    } else {
      return geometry_->image
                 ? "the image's resolution is the limit, since blocks are down to pixels"
                 : "the grid's resolution is the limit, so raise domain.pixels";
    }
    return std::nullopt;
  }

  /// A blocked sample is solved only for those who want to see it.
  FieldSource fields(std::size_t i) const {
    return [geometry = geometry_, equation = equations_[i], solved = solved_[i], mesh = mesh_,
            method = method_, is_blocked = is_blocked_] {
      return make_fields(
          geometry, equation,
          is_blocked ? solve_vem(mesh, geometry->surface(), equation, method) : solved);
    };
  }

  Computation describe(const SolveReport& report) const {
    Computation::InPlane details{{},
                                 report.unknowns_active,
                                 report.stiffened_elements,
                                 std::ssize(report.fallback_elements),
                                 report.condition_number};
    if (const auto& recovered = geometry_->recovered) {
      details.recovered = {recovered->faces, recovered->fallback_faces};
    }
    return {.method = method_,
            .grid = geometry_->domain.grid,
            .selections = geometry_->selections,
            .surface = geometry_->surface_model(),
            .block = static_cast<double>(block_),
            .block_size = block_ * geometry_->grid.pixel_size.maxCoeff(),
            .elements = std::ssize(mesh_->elements),
            .unknowns = report.unknowns,
            .unknowns_full = report.unknowns_full,
            .details = details};
  }

  Warnings warn(const SolveReport& report) const {
    Warnings warnings = geometry_->image ? geometry_->image->warnings : Warnings();
    if (missed_features_) {
      warnings.push_back(missed_feature_warning(*missed_features_));
    }
    if (estimate_failure_) {
      warnings.push_back("there is no error estimate, because the finer solution failed: " +
                         *estimate_failure_);
    }
    if (geometry_->recovered && energy_estimate_ &&
        energy_estimate_->errors.maxCoeff() > calibration::unstable_estimate) {
      warnings.emplace_back(
          "do not use this value: a finer solution is far from it, as happens where a smooth "
          "boundary cuts features of a few pixels. --surface pixels is stable there");
    }
    if (!report.fallback_elements.empty()) {
      warnings.push_back(
          fmt::format("on {} of {} elements the boundary correction falls back towards the "
                      "staircase, because a feature is too thin for it{}",
                      report.fallback_elements.size(), mesh_->elements.size(),
                      geometry_->exact ? " or the exact shape is not near the pixels" : ""));
    }
    if (const auto& recovered = geometry_->recovered; recovered && recovered->fallback_faces > 0) {
      warnings.push_back(fmt::format(
          "at {} of {} pixel faces the image does not determine a smooth boundary, and a plainer "
          "contour is used",
          recovered->fallback_faces, recovered->faces));
    }
    return warnings;
  }

  void add_analysis(Response& response) const {
    const auto& [solution, report] = solved_.front();
    Seconds& seconds = response.computation.seconds = report.seconds;
    seconds[Stage::mesh] = mesh_seconds_;
    seconds[Stage::refinement] = since_first_solution_->seconds() - estimate_seconds_;
    seconds[Stage::estimate] = estimate_seconds_;

    const Stopwatch watch;
    const ExactShapes& shapes = geometry_->domain.shapes;
    response.analysis =
        analyse(*solution, loading_.equation, loading_.exact,
                geometry_->exact && shapes.materials.size() > 1 ? &shapes : nullptr);
    response.floating_parts = report.floating_parts;
    response.is_entry_used.resize(loading_.equation.boundaries.size());
    for (const MacroEdge& edge : mesh_->edges) {
      if (edge.tag.condition != none) {
        response.is_entry_used[edge.tag.condition] = true;
      }
    }
    seconds[Stage::analysis] = watch.seconds();
  }

  Method asked_;
  std::shared_ptr<const Geometry> geometry_;
  std::optional<std::string> missed_features_;

  Loading loading_{};
  std::vector<Equation> equations_;  // one for each case

  Method method_;
  int block_ = 0;  // the side of the coarsest blocks
  std::vector<Block> blocks_;
  std::shared_ptr<const Mesh> mesh_;
  std::vector<Solved> solved_;

  // For a field.
  std::optional<FieldEstimate> field_estimate_;
  std::optional<std::string> estimate_failure_;
  double mesh_seconds_ = 0;
  double estimate_seconds_ = 0;
  std::optional<Stopwatch> since_first_solution_;

  // For energies.
  std::vector<Part> parts_;
  bool is_blocked_ = false;
  Matrix mean_energy_;
  std::optional<Estimate> energy_estimate_;
  double true_measure_ = 0;
};

}  // namespace

std::unique_ptr<Discretisation> discretise(const Problem& problem) {
  return std::make_unique<PlaneDiscretisation>(problem);
}

}  // namespace pixvem::plane
