#include "network/checked.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include <fmt/format.h>

#include "base/error.hpp"
#include "base/memory.hpp"
#include "base/memory_budget.hpp"
#include "base/parallel.hpp"
#include "base/ranks.hpp"
#include "base/stopwatch.hpp"
#include "model/boxes.hpp"
#include "network/bracket.hpp"
#include "network/calibration.hpp"

namespace pixvem::network {
namespace {

using Values = Bracket::Values;

/// A volume with more cells that conduct is first checked on some boxes.
constexpr double most_cells_at_once = 5e5;
constexpr int box_count = 4;
constexpr int box_side = 48;

/// The most cells that voxels are split into, unless a tolerance is within reach beyond that. The
/// second is for gaps that close slowly.
constexpr double usual_most_cells = 2e7;
constexpr double slow_most_cells = 1e6;

/// Beyond this distance from the value, the elements' fields come with a warning.
constexpr double tolerable_field_distance = 0.03;

/// The cases along which some part leads, on any rank.
std::vector<int> conducting_cases(const Loading& loading, const std::vector<Part>& parts) {
  std::vector<int> cases;
  for (int i = 0; i < std::ssize(loading.cases); ++i) {
    int axis = 0;
    loading.cases[i].gradient.row(0).cwiseAbs().maxCoeff(&axis);
    if (ranks::max(std::ranges::any_of(parts, [&](const Part& part) { return part.spans(axis); })) >
        0) {
      cases.push_back(i);
    }
  }
  return cases;
}

Conductor make_conductor(const Domain& domain, const Loading& loading,
                         const std::vector<int>& cases, LabelImage voxels) {
  Conductor conductor{std::move(voxels),
                      Position(domain.grid.placement.pixel_size.data()),
                      {0},
                      {},
                      {},
                      Eigen::Matrix3Xd(3, cases.size())};
  for (const Material& material : loading.equation.materials) {
    conductor.conductivities.push_back(material.law->moduli(Points::Zero(1, 3)).scale());
  }
  for (int axis = 0; axis < 3; ++axis) {
    conductor.periodic[axis] = domain.periodic[axis];
    conductor.held[axis] =
        std::ranges::any_of(loading.equation.boundaries,
                            [&](const BoundaryEntry& entry) { return entry.sides[2 * axis]; });
  }
  for (std::size_t i = 0; i < cases.size(); ++i) {
    conductor.gradients.col(i) = loading.cases[cases[i]].gradient.transpose();
  }
  return conductor;
}

class Checked final : public Discretisation {
 public:
  Checked(Problem problem, Discretiser discretise)
      : problem_(std::move(problem)),
        discretise_(std::move(discretise)),
        elements_(discretise_(problem_)) {}

  void load(Loading loading) override {
    loading_ = loading;
    elements_->load(std::move(loading));
    response_.reset();
    bracket_.reset();
    seconds_ = 0;
  }

  void solve() override {
    if (response_) {  // refine() has worked on the networks alone
      return;
    }
    elements_->solve();
    own_estimate_.reset();
    response_ = elements_->respond();
    const std::vector<Part> parts = elements_->parts();
    cases_ = response_->computation.surface == SurfaceModel::pixels
                 ? conducting_cases(loading_, parts)
                 : std::vector<int>();
    on_boxes_.reset();
    if (cases_.empty() || bracket_) {
      return;
    }

    const Stopwatch watch;
    memory_limit_ = MemoryBudget::left_on_all_ranks();
    count_cells(parts);
    if (method().bounds && !whole_fits()) {
      throw InputError(
          "--bounds needs about {:.3g} GB of memory on each rank, and {:.3g} GB is available",
          whole_bytes_ / gigabyte, std::max(0.0, memory_limit_) / gigabyte);
    }
    if (method().bounds ||
        (whole_fits() && (domain().dimension == 2 || cells_ <= most_cells_at_once))) {
      check_whole();
    } else {
      check_boxes();
    }
    while (!method().tolerance && check_error() > aim() &&
           refine_check(check_error() / aim(), false)) {
    }
    seconds_ += watch.seconds();
  }

  std::optional<Estimate> estimate() override {
    Estimate estimate =
        bracket_ ? Estimate{Vector::Zero(std::ssize(loading_.cases))} : own_estimate();
    if (bracket_) {
      const Values own = element_energies();
      estimate.errors(cases_) =
          bracket_->errors(own) + (gives_value() ? Values::Zero(own.size()) : distances());
    } else if (on_boxes_) {
      estimate.errors(cases_) = estimate.errors(cases_).cwiseMax(on_boxes_->error);
    }
    if (method().bounds) {
      estimate.bounds.setZero(estimate.errors.size(), 2);
    }
    if (method().bounds && bracket_) {
      estimate.bounds(cases_, 0) = bracket_->lower();
      estimate.bounds(cases_, 1) = bracket_->upper();
      estimate.bounds_reach = bracket_->reach(bracket_->energies()).maxCoeff();
    }
    return estimate;
  }

  std::optional<std::string> refine(double tolerance) override {
    const Stopwatch watch;
    const Estimate last = *estimate();
    // Prescribed elements get most of the tolerance.
    const double gain =
        std::max(check_error() / (method().is_prescribed() ? tolerance / 3 : tolerance),
                 last.bounds_reach / tolerance);
    const bool has_refined = !cases_.empty() && gain > 1 && refine_check(gain, true);
    seconds_ += watch.seconds();
    if (has_refined) {
      return std::nullopt;
    }
    if (gives_value() || (bracket_ && std::max(check_error(), last.bounds_reach) > tolerance)) {
      return bracket_->closes_quickly() ? "pixels that are split further would not fit in memory"
                                        : "materials of a strong contrast meet at corners, where "
                                          "no split of the pixels helps much";
    }
    // The elements go by their own estimate.
    const auto obstacle =
        elements_->refine(tolerance * own_estimate().errors.maxCoeff() / last.errors.maxCoeff());
    if (!obstacle) {
      response_.reset();
    }
    return obstacle;
  }

  Response respond() override {
    Response response = elements_->respond();
    if (cases_.empty()) {
      return response;
    }
    response.computation.seconds[Stage::estimate] += seconds_;
    if (!bracket_) {
      response.computation.check = on_boxes_->check;
      return response;
    }
    const double distance = distances().maxCoeff();
    response.computation.check = {true, gives_value(), bracket_->split(), bracket_->unknowns(),
                                  distance};
    if (gives_value()) {
      response.mean_energy.setZero();
      response.mean_energy(cases_, cases_) = bracket_->products();
    }
    if (gives_value() && method().samples_fields && distance > tolerable_field_distance) {
      response.warnings.push_back(
          fmt::format("the fields are those of the elements, whose value is {:.2g} % from the "
                      "result; a smaller --block brings them closer",
                      100 * distance));
    }
    return response;
  }

  std::vector<Part> parts() const override { return elements_->parts(); }

 private:
  const Domain& domain() const { return problem_.domain; }
  const Method& method() const { return problem_.method; }
  bool gives_value() const { return bracket_ && !method().is_prescribed(); }
  bool whole_fits() const { return whole_bytes_ <= memory_limit_; }

  const Estimate& own_estimate() {
    own_estimate_ = own_estimate_ ? own_estimate_ : elements_->estimate();
    return *own_estimate_;
  }

  Values element_energies() const { return response_->mean_energy.diagonal()(cases_); }
  Values distances() const { return (element_energies() / bracket_->energies() - 1).abs(); }

  /// Prescribed elements that are far off need no close check.
  double aim() const {
    return std::max(calibration::usual_aim,
                    bracket_ && !gives_value() ? distances().maxCoeff() / 2 : 0);
  }

  /// What refine_check() can lower.
  double check_error() {
    return bracket_                   ? bracket_->errors(element_energies()).maxCoeff()
           : method().is_prescribed() ? 0
                                      : estimate()->errors.maxCoeff();
  }

  void count_cells(const std::vector<Part>& parts) {
    double measure = 0;
    for (const Part& part : parts) {
      measure += part.measure;
    }
    const Conductor empty = make_conductor(domain(), loading_, {}, {domain().grid.shape, {}});
    const double all = static_cast<double>(pixel_count(domain().grid.shape)) *
                       empty.cells_per_voxel(1).cast<double>().prod();
    cells_ = std::round(all * ranks::sum(measure) / domain().extent().prod());
    whole_bytes_ = Bracket::bytes(cells_, all);
  }

  void check_whole() {
    const auto pages = static_cast<int>(domain().grid.shape[2]);
    bracket_.emplace(make_conductor(
        domain(), loading_, cases_,
        label_pixels(*domain().image->read(0, pages), response_->computation.selections)));
  }

  /// Both methods solve the same loading on each box.
  void check_boxes() {
    Computation::Check check{false, false, 1, 0, 0};
    double by_elements = 0;
    double by_networks = 0;
    double doubt = 0;
    std::vector<Conductor> conductors;
    for (const auto& [part, voxels] :
         sample_boxes(problem_, response_->computation, box_count, box_side)) {
      Loading loading = loading_;
      loading.equation.materials = part.equation.materials;
      loading.turns.reset();
      const auto elements = discretise_(part);
      elements->load(loading);
      elements->solve();
      if (const std::vector<int> cases = conducting_cases(loading, elements->parts());
          !cases.empty()) {
        conductors.push_back(make_conductor(part.domain, loading, cases, voxels));
        by_elements += elements->respond().mean_energy.diagonal()(cases).sum();
      }
    }
    // A box is too small to share among threads.
    std::vector<std::optional<Bracket>> brackets(conductors.size());
    parallel_for(std::ssize(conductors), [&](std::int64_t i) {
      brackets[i].emplace(std::move(conductors[i]), Bracket::Role::sample);
    });
    for (const std::optional<Bracket>& bracket : brackets) {
      by_networks += bracket->energies().sum();
      doubt += (bracket->errors(bracket->energies()) * bracket->energies()).sum();
      check.unknowns += bracket->unknowns();
    }
    // Boxes that are all blocked show nothing, and then the whole must be checked if it can be.
    const bool is_blind = by_networks == 0;
    check.distance = is_blind ? 0 : std::abs(by_elements / by_networks - 1);
    on_boxes_ = {check,
                 is_blind ? 2 * calibration::usual_aim : check.distance + doubt / by_networks};
  }

  /// Networks that are too large to split end with the doubt that the boxes show. That tells
  /// nothing new if the elements agree with them there, and see little more error elsewhere.
  bool would_repeat_boxes() {
    return 8 * cells_ > usual_most_cells && on_boxes_->check.unknowns > 0 &&
           on_boxes_->check.distance <= calibration::usual_aim &&
           check_error() <= calibration::unseen_by_boxes * on_boxes_->error;
  }

  /// False if nothing finer is within the limits.
  bool refine_check(double gain, bool is_asked_for) {
    memory_limit_ = MemoryBudget::left_on_all_ranks();
    if (!bracket_) {
      if (whole_fits() && (is_asked_for || !would_repeat_boxes())) {
        check_whole();
      }
      return bracket_.has_value();
    }
    const double needed = bracket_->cells_needed(gain);
    const bool is_in_reach = is_asked_for && Bracket::bytes(needed, needed) <= memory_limit_;
    return bracket_->refine(gain,
                            is_in_reach                  ? HUGE_VAL
                            : bracket_->closes_quickly() ? usual_most_cells
                                                         : slow_most_cells,
                            memory_limit_);
  }

  Problem problem_;
  Discretiser discretise_;
  std::unique_ptr<Discretisation> elements_;

  Loading loading_{};
  std::optional<Response> response_;  // of the elements
  std::optional<Estimate> own_estimate_;
  std::vector<int> cases_;  // those that are checked

  double memory_limit_ = 0;
  double cells_ = 0;  // that conduct, before any split
  double whole_bytes_ = 0;

  struct OnBoxes {
    Computation::Check check;
    double error;
  };
  std::optional<OnBoxes> on_boxes_;
  std::optional<Bracket> bracket_;  // of the whole image
  double seconds_ = 0;
};

}  // namespace

std::unique_ptr<Discretisation> checked(const Problem& problem, Discretiser discretise) {
  if (!std::holds_alternative<Transport>(problem.question) ||
      !problem.equation.is_plain_conductor()) {
    return discretise(problem);
  }
  return std::make_unique<Checked>(problem, std::move(discretise));
}

}  // namespace pixvem::network
